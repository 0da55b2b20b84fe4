// Signatures of what the Unity package uses, so that it can be compiled without Unity.
// Each path is that of the type in github.com/Unity-Technologies/UnityCsReference. Add nothing that is not there.
using System;

namespace UnityEngine
{
    // Runtime/Export/Scripting/UnityEngineObject.bindings.cs
    public class Object
    {
        public string name { get; set; }
        public static T Instantiate<T>(T original, Transform parent) where T : Object => throw null;
        public static void Destroy(Object obj) => throw null;
        public static void DestroyImmediate(Object obj) => throw null;
        public static bool operator ==(Object x, Object y) => throw null;
        public static bool operator !=(Object x, Object y) => throw null;
        public override bool Equals(object other) => throw null;
        public override int GetHashCode() => throw null;
    }

    // Runtime/Export/Scripting/GameObject.bindings.cs
    public sealed class GameObject : Object
    {
        public GameObject(string name) { }
        public Transform transform { get; }
        public bool activeSelf { get; }
        public void SetActive(bool value) => throw null;
        public T AddComponent<T>() where T : Component => throw null;
        public T[] GetComponentsInChildren<T>(bool includeInactive) => throw null;
    }

    // Runtime/Export/Scripting/Component.bindings.cs
    public class Component : Object
    {
        public Transform transform { get; }
        public GameObject gameObject { get; }
        public T GetComponent<T>() => throw null;
    }

    // Runtime/Export/Scripting/Behaviour.bindings.cs
    public class Behaviour : Component { }

    // Runtime/Export/Scripting/MonoBehaviour.bindings.cs
    public class MonoBehaviour : Behaviour { }

    // Runtime/Export/Scripting/ScriptableObject.bindings.cs
    public class ScriptableObject : Object { }

    // Runtime/Export/Scripting/TextAsset.cs
    public class TextAsset : Object { }

    // Runtime/Export/Scripting/Attributes.cs
    public sealed class HideInInspector : Attribute { }

    // Runtime/Export/PropertyDrawer/PropertyAttribute.cs
    public abstract class PropertyAttribute : Attribute { }

    // Runtime/Export/PropertyDrawer/PropertyAttribute.cs
    public class TooltipAttribute : PropertyAttribute
    {
        public TooltipAttribute(string tooltip) { }
    }

    // Runtime/Transform/ScriptBindings/Transform.bindings.cs
    public class Transform : Component
    {
        public Vector3 position { get; set; }
        public Quaternion rotation { get; set; }
        public Vector3 lossyScale { get; }
        public Vector3 localPosition { get; set; }
        public Quaternion localRotation { get; set; }
        public Vector3 localScale { get; set; }
        public void SetParent(Transform parent, bool worldPositionStays) => throw null;
        public Vector3 InverseTransformPoint(Vector3 position) => throw null;
    }

    // Runtime/Export/Camera/Camera.bindings.cs
    public sealed class Camera : Behaviour
    {
        public static Camera main { get; }
    }

    // Runtime/Export/Debug/Debug.bindings.cs
    public class Debug
    {
        public static void LogError(object message) => throw null;
    }

    // Runtime/Export/Scripting/AsyncOperation.bindings.cs
    public class AsyncOperation
    {
        public bool isDone { get; }
    }

    // Runtime/Export/Resources/Resources.bindings.cs
    public class ResourceRequest : AsyncOperation
    {
        public Object asset { get; }
    }

    // Runtime/Export/Resources/Resources.bindings.cs
    public sealed class Resources
    {
        public static T[] FindObjectsOfTypeAll<T>() where T : Object => throw null;
        public static T Load<T>(string path) where T : Object => throw null;
        public static ResourceRequest LoadAsync<T>(string path) where T : Object => throw null;
        public static AsyncOperation UnloadUnusedAssets() => throw null;
    }

    // Modules/JSONSerialize/Public/JsonUtility.bindings.cs
    public static class JsonUtility
    {
        public static T FromJson<T>(string json) => throw null;
    }

    // Runtime/Export/Math/Mathf.cs
    public struct Mathf
    {
        public static float Sqrt(float f) => throw null;
        public static float Max(float a, float b) => throw null;
        public static int Max(int a, int b) => throw null;
    }

    // Runtime/Export/Math/Vector3.cs
    public struct Vector3
    {
        public float x, y, z;
        public Vector3(float x, float y, float z) : this() { }
    }

    // Runtime/Export/Math/Quaternion.cs
    public struct Quaternion
    {
        public Quaternion(float x, float y, float z, float w) { }
    }

    // Runtime/Export/Math/Color.cs
    public struct Color
    {
        public Color(float r, float g, float b, float a) { }
        public Color gamma => throw null;
    }

    // Runtime/Export/Math/Color32.cs
    public struct Color32
    {
        public byte r;
        public static implicit operator Color32(Color c) => throw null;
    }

    // Runtime/Export/Geometry/Bounds.cs and Runtime/Export/Math/Math.bindings.cs
    public struct Bounds
    {
        public Vector3 extents { get; set; }
        public void SetMinMax(Vector3 min, Vector3 max) => throw null;
        public float SqrDistance(Vector3 point) => throw null;
    }

    // Runtime/Export/Graphics/Mesh.cs and Mesh.bindings.cs
    public sealed class Mesh : Object
    {
        public Bounds bounds { get; set; }
    }

    // Runtime/Export/Graphics/GraphicsComponents.bindings.cs
    public sealed class MeshFilter : Component
    {
        public Mesh sharedMesh { get; set; }
    }

    // Runtime/Export/Graphics/GraphicsRenderers.bindings.cs
    public class Renderer : Component
    {
        public Material[] sharedMaterials { get; set; }
    }

    // Runtime/Export/Graphics/GraphicsRenderers.bindings.cs
    public class MeshRenderer : Renderer { }

    // Runtime/Export/Graphics/LOD.bindings.cs
    public struct LOD
    {
        public LOD(float screenRelativeTransitionHeight, Renderer[] renderers) { }
    }

    // Runtime/Export/Graphics/LOD.bindings.cs
    public class LODGroup : Component
    {
        public float size { get; set; }
        public void SetLODs(LOD[] lods) => throw null;
        public void RecalculateBounds() => throw null;
    }

    // Runtime/Export/Graphics/GraphicsManagers.bindings.cs
    public sealed class QualitySettings : Object
    {
        public static float lodBias { get; set; }
    }

    // Modules/Physics/ScriptBindings/Collider.bindings.cs
    public class Collider : Component { }

    // Modules/Physics/ScriptBindings/BoxCollider.bindings.cs
    public class BoxCollider : Collider
    {
        public Vector3 center { get; set; }
        public Vector3 size { get; set; }
    }

    // Modules/Physics/ScriptBindings/MeshCollider.bindings.cs
    public class MeshCollider : Collider
    {
        public Mesh sharedMesh { get; set; }
    }

    // Runtime/Export/Shaders/Shader.bindings.cs
    public sealed class Shader : Object
    {
        public static Shader Find(string name) => throw null;
    }

    // Runtime/Export/Shaders/Shader.bindings.cs and Material.cs
    public class Material : Object
    {
        public Material(Shader shader) { }
        public Shader shader { get; set; }
        public int renderQueue { get; set; }
        public bool enableInstancing { get; set; }
        public MaterialGlobalIlluminationFlags globalIlluminationFlags { get; set; }
        public bool HasProperty(string name) => throw null;
        public void SetFloat(string name, float value) => throw null;
        public void SetColor(string name, Color value) => throw null;
        public void SetTexture(string name, Texture value) => throw null;
        public void EnableKeyword(string keyword) => throw null;
        public void DisableKeyword(string keyword) => throw null;
        public void SetOverrideTag(string tag, string val) => throw null;
        public void SetShaderPassEnabled(string passName, bool enabled) => throw null;
    }

    // Runtime/Export/Graphics/Texture.bindings.cs
    public class Texture : Object
    {
        public virtual int width { get; set; }
        public virtual int height { get; set; }
    }

    // Runtime/Export/Graphics/Texture.bindings.cs and Texture.cs
    public sealed class Texture2D : Texture
    {
        public Texture2D(int width, int height, TextureFormat textureFormat, bool mipChain) { }
        public Color32[] GetPixels32() => throw null;
        public void SetPixels32(Color32[] colors) => throw null;
    }

    // Modules/ImageConversion/ScriptBindings/ImageConversion.bindings.cs
    public static class ImageConversion
    {
        public static byte[] EncodeToPNG(this Texture2D tex) => throw null;
        public static bool LoadImage(this Texture2D tex, byte[] data) => throw null;
    }

    // Runtime/Export/Graphics/GraphicsEnums.cs
    public enum TextureFormat { RGBA32 = 4 }

    // Runtime/Export/Graphics/GraphicsEnums.cs
    [Flags] public enum MaterialGlobalIlluminationFlags { BakedEmissive = 2, EmissiveIsBlack = 4 }
}

namespace UnityEngine.Rendering
{
    // Runtime/Export/Graphics/GraphicsEnums.cs
    public enum BlendMode { Zero = 0, One = 1, SrcAlpha = 5, OneMinusSrcAlpha = 10 }

    // Runtime/Export/Graphics/GraphicsEnums.cs
    public enum CullMode { Off = 0, Back = 2 }

    // Runtime/Export/Graphics/GraphicsEnums.cs
    public enum RenderQueue { Geometry = 2000, AlphaTest = 2450, Transparent = 3000 }

    // Runtime/Export/RenderPipeline/RenderPipelineAsset.cs
    public abstract class RenderPipelineAsset : ScriptableObject { }

    // Runtime/Export/Graphics/GraphicsSettings.bindings.cs
    public sealed class GraphicsSettings : Object
    {
        public static RenderPipelineAsset currentRenderPipeline { get; }
    }
}
