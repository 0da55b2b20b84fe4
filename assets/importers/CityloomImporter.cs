using System;
using System.Collections.Generic;
using System.IO;
using UnityEditor;
using UnityEngine;
using UnityEngine.Rendering;

namespace Cityloom
{
    /// <summary>FBX cannot say which materials are cut out or blended, so they are known by name.</summary>
    class CityloomMaterials : AssetPostprocessor
    {
        void OnPostprocessMaterial(Material material)
        {
            if (material.name.StartsWith("Cityloom_foliage") || material.name.StartsWith("Cityloom_grilles"))
                CutOut(material);
            else if (material.name.StartsWith("Cityloom_glass") || material.name.StartsWith("Cityloom_stains"))
                Blend(material);
        }

        // `_Mode` is the built-in pipeline's, and `_AlphaClip`, `_Surface` and `_Cull` are URP's.
        static void CutOut(Material material)
        {
            SetSurface(material, "TransparentCutout", BlendMode.One, BlendMode.Zero, RenderQueue.AlphaTest);
            material.SetFloat("_Mode", 1);
            material.SetFloat("_AlphaClip", 1);
            material.SetFloat("_Surface", 0);
            material.SetFloat("_Cull", 0);
            material.EnableKeyword("_ALPHATEST_ON");
        }

        static void Blend(Material material)
        {
            SetSurface(material, "Transparent", BlendMode.SrcAlpha, BlendMode.OneMinusSrcAlpha, RenderQueue.Transparent);
            material.SetFloat("_Mode", 2);
            material.SetFloat("_Surface", 1);
            material.EnableKeyword("_ALPHABLEND_ON");
            material.EnableKeyword("_SURFACE_TYPE_TRANSPARENT");
        }

        static void SetSurface(Material material, string type, BlendMode source, BlendMode target, RenderQueue queue)
        {
            material.SetOverrideTag("RenderType", type);
            material.SetFloat("_SrcBlend", (float)source);
            material.SetFloat("_DstBlend", (float)target);
            material.SetFloat("_ZWrite", queue == RenderQueue.Transparent ? 0 : 1);
            material.DisableKeyword("_ALPHAPREMULTIPLY_ON");
            material.renderQueue = (int)queue;
        }
    }

    /// <summary>Places a Cityloom export in the open scene. The manifest is in Unity's axes and units.</summary>
    public static class CityloomImporter
    {
        const string Title = "Cityloom";
        const string Target = "unity";
        const int NewestFormat = 1;
        const int NumbersPerInstance = 10;

        // JsonUtility fills these fields by name, which the compiler mistakes for never being assigned.
#pragma warning disable 0649
        [Serializable]
        class Manifest
        {
            public string cityloom;
            public int format;
            public string target;
            public Prop[] props = { };
            public Chunk[] chunks = { };
        }

        [Serializable]
        class Prop
        {
            public string name;
            public string file;
        }

        [Serializable]
        class Chunk
        {
            public string name;
            public string file;
            public float[] position = { };
            public PropInstances[] instances = { };
        }

        [Serializable]
        class PropInstances
        {
            public string prop;
            public float[] transforms = { };
        }
#pragma warning restore 0649

        [MenuItem("Tools/Cityloom/Place selected manifest")]
        static void PlaceSelectedManifest()
        {
            try
            {
                var asset = Selection.activeObject as TextAsset;
                if (asset == null)
                    throw new InvalidDataException("Select the export's manifest.json in the Project window first.");
                Place(ReadManifest(asset.text), Path.GetDirectoryName(AssetDatabase.GetAssetPath(asset)));
            }
            catch (InvalidDataException problem)
            {
                EditorUtility.DisplayDialog(Title, problem.Message, "OK");
            }
        }

        static Manifest ReadManifest(string json)
        {
            Manifest manifest;
            try
            {
                manifest = JsonUtility.FromJson<Manifest>(json);
            }
            catch (Exception problem)
            {
                throw new InvalidDataException($"The selected file is not valid JSON: {problem.Message}");
            }
            if (manifest == null || manifest.cityloom != "export")
                throw new InvalidDataException("The selected file is not a Cityloom export manifest.");
            if (manifest.format > NewestFormat)
                throw new InvalidDataException(
                    $"This export has format {manifest.format}, but this importer reads up to format {NewestFormat}. " +
                    "Use the importer that came with the export.");
            if (manifest.target != Target)
                throw new InvalidDataException(
                    $"This export is for \"{manifest.target}\". Export the city again with Unity as the target.");
            return manifest;
        }

        static void Place(Manifest manifest, string folder)
        {
            Undo.IncrementCurrentGroup();
            GameObject root = null;
            try
            {
                var propModels = new Dictionary<string, GameObject>();
                foreach (Prop prop in manifest.props)
                    propModels[prop.name] = LoadModel(folder, prop.file);

                root = new GameObject($"{Title} {Path.GetFileName(folder)}");
                for (int index = 0; index < manifest.chunks.Length; index++)
                {
                    Chunk chunk = manifest.chunks[index];
                    EditorUtility.DisplayProgressBar(Title, chunk.name, (float)index / manifest.chunks.Length);
                    Transform placed = PlaceChunk(chunk, LoadModel(folder, chunk.file), root.transform);
                    foreach (PropInstances instances in chunk.instances)
                        PlaceProps(instances, propModels, placed);
                }

                // Registering the finished root records the whole city at once, rather than each of its many props.
                Undo.RegisterCreatedObjectUndo(root, "Place Cityloom city");
                Selection.activeObject = root;
            }
            catch
            {
                // A half-built city is not on the undo stack, so nothing else would remove it.
                if (root != null)
                    UnityEngine.Object.DestroyImmediate(root);
                throw;
            }
            finally
            {
                EditorUtility.ClearProgressBar();
            }
        }

        static GameObject LoadModel(string folder, string file)
        {
            // The asset database wants forward slashes on Windows too.
            string path = $"{folder}/{file}".Replace('\\', '/');
            var model = AssetDatabase.LoadAssetAtPath<GameObject>(path);
            if (model == null)
                throw new InvalidDataException($"There is no model at {path}. Copy the whole export into Assets.");
            return model;
        }

        static Transform PlaceChunk(Chunk chunk, GameObject model, Transform root)
        {
            if (chunk.position.Length != 3)
                throw new InvalidDataException($"The position of {chunk.name} does not have three numbers.");
            var placed = (GameObject)PrefabUtility.InstantiatePrefab(model, root);
            placed.transform.localPosition = VectorAt(chunk.position, 0);
            PrefabUtility.RecordPrefabInstancePropertyModifications(placed.transform);
            foreach (MeshFilter part in placed.GetComponentsInChildren<MeshFilter>(true))
            {
                // Walking needs the exact ground, while the coarsest buildings are enough to bump into.
                if (part.name.EndsWith("_Ground_LOD0", StringComparison.Ordinal) ||
                    part.name.EndsWith("_Buildings_LOD2", StringComparison.Ordinal))
                    part.gameObject.AddComponent<MeshCollider>().sharedMesh = part.sharedMesh;
            }
            return placed.transform;
        }

        static void PlaceProps(PropInstances instances, Dictionary<string, GameObject> propModels, Transform chunk)
        {
            if (!propModels.TryGetValue(instances.prop, out GameObject model))
                throw new InvalidDataException($"{chunk.name} uses the unlisted prop \"{instances.prop}\".");
            float[] numbers = instances.transforms;
            if (numbers.Length % NumbersPerInstance != 0)
                throw new InvalidDataException($"{chunk.name} has an incomplete transform for \"{instances.prop}\".");
            for (int at = 0; at < numbers.Length; at += NumbersPerInstance)
            {
                Transform placed = ((GameObject)PrefabUtility.InstantiatePrefab(model, chunk)).transform;
                placed.localPosition = VectorAt(numbers, at);
                placed.localRotation =
                    new Quaternion(numbers[at + 3], numbers[at + 4], numbers[at + 5], numbers[at + 6]);
                placed.localScale = VectorAt(numbers, at + 7);
                PrefabUtility.RecordPrefabInstancePropertyModifications(placed);
            }
        }

        static Vector3 VectorAt(float[] numbers, int at) => new Vector3(numbers[at], numbers[at + 1], numbers[at + 2]);
    }
}
