using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text.RegularExpressions;
using UnityEditor;
using UnityEngine;

namespace Cityloom
{
    /// <summary>A prefab for each prop and chunk. One that exists is replaced, so its instances follow.</summary>
    class Prefabs
    {
        // Not batching: it would copy each prop's mesh, and so prevent instancing.
        const StaticEditorFlags PropFlags = StaticEditorFlags.OccludeeStatic | StaticEditorFlags.ReflectionProbeStatic;
        const StaticEditorFlags ShellFlags =
            PropFlags | StaticEditorFlags.OccluderStatic | StaticEditorFlags.ContributeGI;
        /// <summary>The height of a 60 degree view, at a distance of 1.</summary>
        const float ViewHeight = 1.1547f;
        static readonly Regex LodSuffix = new Regex(@"_LOD\d+$");

        readonly Manifest manifest;
        readonly ExportFolder export;
        readonly Dictionary<string, Material> materials;
        readonly Dictionary<string, GameObject> props = new Dictionary<string, GameObject>();

        public Prefabs(Manifest manifest, ExportFolder export, Dictionary<string, Material> materials)
        {
            this.manifest = manifest;
            this.export = export;
            this.materials = materials;
        }

        public void SaveProp(PropEntry prop)
        {
            props[prop.name] = Save(prop.name, export.Generated("Props", prop.name, ".prefab"), root =>
            {
                AddLods(root, MeshesOf(prop.file), prop.lod_distances, PropFlags);
                for (int at = 0; at < prop.colliders.Length; at += PropEntry.NumbersPerBox)
                {
                    var box = root.AddComponent<BoxCollider>();
                    box.center = Manifest.VectorAt(prop.colliders, at);
                    box.size = Manifest.VectorAt(prop.colliders, at + 3);
                }
            });
        }

        /// <summary>Call it after all the props are saved.</summary>
        public GameObject SaveChunk(ChunkEntry chunk, string folder)
        {
            return Save(chunk.name, export.Generated(folder, chunk.name, ".prefab"), root =>
            {
                foreach (var lods in MeshesOf(chunk.file).GroupBy(mesh => LodSuffix.Replace(mesh.sharedMesh.name, "")))
                    AddPart(Child(root, lods.Key), lods.Key.Replace($"{chunk.name}_", ""), lods.ToArray());
                if (!string.IsNullOrEmpty(chunk.barriers_file))
                {
                    foreach (MeshFilter barriers in MeshesOf(chunk.barriers_file))
                        AddCollider(Child(root, $"{chunk.name}_Barriers"), barriers);
                }
                foreach (InstancesEntry instances in chunk.instances)
                    AddProps(Child(root, instances.prop), instances);
            });
        }

        static GameObject Save(string name, string path, Action<GameObject> build)
        {
            var root = new GameObject(name);
            try
            {
                build(root);
                return PrefabUtility.SaveAsPrefabAsset(root, path);
            }
            finally
            {
                UnityEngine.Object.DestroyImmediate(root);
            }
        }

        static GameObject Child(GameObject parent, string name)
        {
            var child = new GameObject(name);
            child.transform.SetParent(parent.transform, false);
            return child;
        }

        /// <summary>In order of name, and so of LOD.</summary>
        MeshFilter[] MeshesOf(string file)
        {
            var importer = AssetImporter.GetAtPath(export.PathOf(file)) as ModelImporter;
            if (importer == null)
                throw new InvalidDataException($"{export.PathOf(file)} is missing. Copy the whole export into Assets.");
            var remapped = importer.GetExternalObjectMap();
            var missing = materials.Where(each => !remapped.ContainsValue(each.Value)).ToArray();
            foreach (var each in missing)
                importer.AddRemap(new AssetImporter.SourceAssetIdentifier(typeof(Material), each.Key), each.Value);
            if (missing.Length > 0)
                importer.SaveAndReimport();
            return export.Load<GameObject>(file).GetComponentsInChildren<MeshFilter>(true)
                .Where(mesh => mesh.sharedMesh != null)
                .OrderBy(mesh => mesh.sharedMesh.name, StringComparer.Ordinal).ToArray();
        }

        void AddPart(GameObject part, string role, MeshFilter[] lods)
        {
            // The manifest measures to the nearest point, and Unity to the middle.
            Vector3 extents = lods[0].sharedMesh.bounds.extents;
            float radius = Mathf.Max(extents.x, extents.z);
            if (role.StartsWith("Detail_", StringComparison.Ordinal))
            {
                AddLods(part, lods, new[] { manifest.detail_distance + radius }, PropFlags);
                return;
            }
            bool hasLods = role == "Ground" || role == "Buildings";
            var reach = manifest.lod_distances.Select(distance => distance + radius).Append(float.PositiveInfinity);
            AddLods(part, lods, hasLods ? reach.ToArray() : new float[0], role == "Water" ? PropFlags : ShellFlags);
            // The buildings' second LOD has their true outlines and their passages, with fewer triangles.
            if (role != "Water")
                AddCollider(part, lods[role == "Buildings" && lods.Length > 1 ? 1 : 0]);
        }

        /// <summary>The last mesh reaches the last distance. With no distances, the first is always drawn.</summary>
        static void AddLods(GameObject parent, MeshFilter[] meshes, float[] distances, StaticEditorFlags flags)
        {
            Renderer[] renderers = meshes.Take(Mathf.Max(1, distances.Length))
                .Select(mesh => AddRenderer(parent, mesh, flags)).ToArray();
            GameObjectUtility.SetStaticEditorFlags(parent, flags);
            if (distances.Length == 0 || float.IsInfinity(distances[0]))
                return;
            // A group's size only scales its thresholds, which must stay below 1.
            float size = distances[0] / (2 * QualitySettings.lodBias);
            var lods = new LOD[renderers.Length];
            for (int number = 0; number < lods.Length; number++)
            {
                float reach = distances[number == lods.Length - 1 ? distances.Length - 1 : number];
                float threshold = size * QualitySettings.lodBias / (ViewHeight * reach);
                lods[number] = new LOD(threshold, new[] { renderers[number] });
            }
            var group = parent.AddComponent<LODGroup>();
            group.SetLODs(lods);
            group.RecalculateBounds();
            group.size = size;
        }

        static Renderer AddRenderer(GameObject parent, MeshFilter source, StaticEditorFlags flags)
        {
            GameObject copy = InPlaceOf(source, parent, source.sharedMesh.name);
            copy.AddComponent<MeshFilter>().sharedMesh = source.sharedMesh;
            var renderer = copy.AddComponent<MeshRenderer>();
            renderer.sharedMaterials = source.GetComponent<MeshRenderer>().sharedMaterials;
            GameObjectUtility.SetStaticEditorFlags(copy, flags);
            return renderer;
        }

        static void AddCollider(GameObject parent, MeshFilter source) =>
            InPlaceOf(source, parent, "Collider").AddComponent<MeshCollider>().sharedMesh = source.sharedMesh;

        static GameObject InPlaceOf(MeshFilter source, GameObject parent, string name)
        {
            GameObject child = Child(parent, name);
            child.transform.localPosition = source.transform.position;
            child.transform.localRotation = source.transform.rotation;
            child.transform.localScale = source.transform.lossyScale;
            return child;
        }

        void AddProps(GameObject parent, InstancesEntry instances)
        {
            float[] numbers = instances.transforms;
            for (int at = 0; at < numbers.Length; at += InstancesEntry.NumbersPerInstance)
            {
                var prop = (GameObject)PrefabUtility.InstantiatePrefab(props[instances.prop], parent.transform);
                // Unity matches the objects of a replaced prefab by their names.
                prop.name = $"{instances.prop} {at / InstancesEntry.NumbersPerInstance}";
                prop.transform.localPosition = Manifest.VectorAt(numbers, at);
                prop.transform.localRotation =
                    new Quaternion(numbers[at + 3], numbers[at + 4], numbers[at + 5], numbers[at + 6]);
                prop.transform.localScale = Manifest.VectorAt(numbers, at + 7);
                PrefabUtility.RecordPrefabInstancePropertyModifications(prop);
                PrefabUtility.RecordPrefabInstancePropertyModifications(prop.transform);
            }
        }
    }
}
