using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using UnityEditor;
using UnityEngine;

namespace Cityloom
{
    /// <summary>Brings an export into the open scene. Importing it again updates that city alone.</summary>
    public static class CityloomImporter
    {
        const string Title = "Cityloom";
        const string UndoName = "Import Cityloom city";

        [MenuItem("Tools/Cityloom/Place selected manifest")]
        static void PlaceSelected() => WithSelected(path => Import(path, false));

        [MenuItem("Tools/Cityloom/Stream selected manifest")]
        static void StreamSelected() => WithSelected(path => Import(path, true));

        [MenuItem("Tools/Cityloom/Windows and lamps on")]
        static void LightsOn() => WithSelected(path => SetNight(path, 1));

        [MenuItem("Tools/Cityloom/Windows and lamps off")]
        static void LightsOff() => WithSelected(path => SetNight(path, 0));

        /// <summary>A streamed city has no chunks in the scene. It loads each in play, and frees it again.</summary>
        public static CityloomCity Import(string manifestPath, bool isStreamed)
        {
            // Unity may not have seen the export's newest files yet.
            AssetDatabase.Refresh();
            Manifest manifest = Read(manifestPath);
            var export = new ExportFolder(manifestPath);
            var chunks = new List<GameObject>();
            try
            {
                EditorUtility.DisplayProgressBar(Title, "Materials and props", 0);
                var prefabs = new Prefabs(manifest, export, Materials.Import(manifest, export));
                foreach (PropEntry prop in manifest.props)
                    prefabs.SaveProp(prop);
                foreach (ChunkEntry chunk in manifest.chunks)
                {
                    EditorUtility.DisplayProgressBar(Title, chunk.name, (float)chunks.Count / manifest.chunks.Length);
                    // All that is in a Resources folder goes into a build, so only streamed chunks are there.
                    chunks.Add(prefabs.SaveChunk(chunk, isStreamed ? $"Resources/{export.Id}" : "Chunks"));
                }
                AssetDatabase.SaveAssets();
            }
            finally
            {
                EditorUtility.ClearProgressBar();
            }
            // Only now, so that a failed import leaves the scene as it was.
            CityloomCity city = FindOrAdd(export);
            UpdateChunks(city, manifest, isStreamed ? null : chunks);
            return city;
        }

        public static void SetNight(string manifestPath, float night) =>
            Materials.SetNight(Read(manifestPath), new ExportFolder(manifestPath), night);

        static Manifest Read(string manifestPath) => Manifest.Parse(File.ReadAllText(manifestPath));

        static void WithSelected(Action<string> action)
        {
            try
            {
                if (!(Selection.activeObject is TextAsset))
                    throw new InvalidDataException("Select the export's manifest.json in the Project window first.");
                action(AssetDatabase.GetAssetPath(Selection.activeObject));
            }
            catch (Exception problem) when (problem is InvalidDataException || problem is IOException)
            {
                EditorUtility.DisplayDialog(Title, problem.Message, "OK");
            }
        }

        static CityloomCity FindOrAdd(ExportFolder export)
        {
            CityloomCity city = Resources.FindObjectsOfTypeAll<CityloomCity>()
                .FirstOrDefault(each => each.export == export.Id && !EditorUtility.IsPersistent(each));
            if (city == null)
            {
                city = new GameObject($"{Title} {export.Name}").AddComponent<CityloomCity>();
                city.export = export.Id;
                Undo.RegisterCreatedObjectUndo(city.gameObject, UndoName);
            }
            return city;
        }

        /// <summary>A chunk that is in the scene already stays, with what the artist has added to it.</summary>
        static void UpdateChunks(CityloomCity city, Manifest manifest, List<GameObject> prefabs)
        {
            Undo.RegisterCompleteObjectUndo(city, UndoName);
            var earlier = city.chunks.Where(chunk => chunk.placed != null)
                .ToDictionary(chunk => chunk.name, chunk => chunk.placed);
            city.chunks = manifest.chunks.Select(Described).ToList();
            for (int number = 0; number < city.chunks.Count; number++)
            {
                CityloomCity.Chunk chunk = city.chunks[number];
                if (prefabs == null)
                    chunk.resource = $"{city.export}/{chunk.name}";
                else if (earlier.TryGetValue(chunk.name, out chunk.placed))
                    earlier.Remove(chunk.name);
                else
                    chunk.placed = Placed(prefabs[number], city, chunk.position);
            }
            foreach (GameObject gone in earlier.Values)
                Undo.DestroyObjectImmediate(gone);
            EditorUtility.SetDirty(city);
        }

        static CityloomCity.Chunk Described(ChunkEntry entry)
        {
            var bounds = new Bounds();
            bounds.SetMinMax(Manifest.VectorAt(entry.bounds_min), Manifest.VectorAt(entry.bounds_max));
            Vector3 position = Manifest.VectorAt(entry.position);
            return new CityloomCity.Chunk { name = entry.name, position = position, bounds = bounds };
        }

        static GameObject Placed(GameObject prefab, CityloomCity city, Vector3 position)
        {
            var placed = (GameObject)PrefabUtility.InstantiatePrefab(prefab, city.transform);
            placed.transform.localPosition = position;
            PrefabUtility.RecordPrefabInstancePropertyModifications(placed.transform);
            Undo.RegisterCreatedObjectUndo(placed, UndoName);
            return placed;
        }
    }
}
