// As UnityEngine.cs, for the editor.
using System;
using System.Collections.Generic;
using UnityEngine;
using Object = UnityEngine.Object;

namespace UnityEditor
{
    // Editor/Mono/MenuItem.cs
    public sealed class MenuItem : Attribute
    {
        public MenuItem(string itemName) { }
    }

    // Editor/Mono/Selection.bindings.cs
    public sealed class Selection
    {
        public static Object activeObject { get; set; }
    }

    // Editor/Mono/EditorUtility.bindings.cs
    public class EditorUtility
    {
        public static bool DisplayDialog(string title, string message, string ok) => throw null;
        public static void DisplayProgressBar(string title, string info, float progress) => throw null;
        public static void ClearProgressBar() => throw null;
        public static bool IsPersistent(Object target) => throw null;
        public static void SetDirty(Object target) => throw null;
    }

    // Editor/Mono/Undo/Undo.bindings.cs
    public class Undo
    {
        public static void RegisterCreatedObjectUndo(Object objectToUndo, string name) => throw null;
        public static void RegisterCompleteObjectUndo(Object objectToUndo, string name) => throw null;
        public static void DestroyObjectImmediate(Object objectToUndo) => throw null;
    }

    // Editor/Mono/Prefabs/PrefabUtility.cs and PrefabUtility.bindings.cs
    public sealed class PrefabUtility
    {
        public static Object InstantiatePrefab(Object assetComponentOrGameObject, Transform parent) => throw null;
        public static GameObject SaveAsPrefabAsset(GameObject instanceRoot, string assetPath) => throw null;
        public static void RecordPrefabInstancePropertyModifications(Object targetObject) => throw null;
    }

    // Editor/Mono/StaticEditorFlags.cs
    [Flags]
    public enum StaticEditorFlags
    {
        ContributeGI = 1, OccluderStatic = 2, OccludeeStatic = 16, ReflectionProbeStatic = 64
    }

    // Editor/Mono/GameObjectUtility.bindings.cs
    public sealed class GameObjectUtility
    {
        public static void SetStaticEditorFlags(GameObject go, StaticEditorFlags flags) => throw null;
    }

    // Editor/Mono/ShaderUtil.cs
    public sealed class ShaderUtil
    {
        public static bool ShaderHasError(Shader shader) => throw null;
    }

    // Modules/AssetDatabase/Editor/ScriptBindings/AssetDatabase.bindings.cs
    public class AssetDatabase
    {
        public static string AssetPathToGUID(string path) => throw null;
        public static string GetAssetPath(Object assetObject) => throw null;
        public static T LoadAssetAtPath<T>(string assetPath) where T : Object => throw null;
        public static bool IsValidFolder(string path) => throw null;
        public static string CreateFolder(string parentFolder, string newFolderName) => throw null;
        public static void CreateAsset(Object asset, string path) => throw null;
        public static void ImportAsset(string path) => throw null;
        public static void Refresh() => throw null;
        public static void SaveAssets() => throw null;
    }

    // Editor/Mono/AssetPipeline/AssetImporter.bindings.cs
    public class AssetImporter : Object
    {
        public struct SourceAssetIdentifier
        {
            public SourceAssetIdentifier(Type type, string name) { }
        }

        public string userData { get; set; }
        public static AssetImporter GetAtPath(string path) => throw null;
        public Dictionary<SourceAssetIdentifier, Object> GetExternalObjectMap() => throw null;
        public void AddRemap(SourceAssetIdentifier identifier, Object externalObject) => throw null;
        public void SaveAndReimport() => throw null;
    }

    // Modules/AssetPipelineEditor/Public/ModelImporting/ModelImporter.bindings.cs
    public class ModelImporter : AssetImporter { }

    // Editor/Mono/AssetPipeline/TextureImporterEnums.cs
    public enum TextureImporterType { Default = 0, NormalMap = 1 }

    // Editor/Mono/AssetPipeline/TextureImporter.bindings.cs
    public sealed class TextureImporter : AssetImporter
    {
        public TextureImporterType textureType { get; set; }
        public bool sRGBTexture { get; set; }
        public bool mipMapsPreserveCoverage { get; set; }
        public int maxTextureSize { get; set; }
    }
}
