using System;
using System.IO;
using System.Linq;
using UnityEngine;

namespace Cityloom
{
    // JsonUtility fills these fields by name, which the compiler mistakes for never being assigned.
#pragma warning disable 0649
    [Serializable]
    class MaterialEntry
    {
        public string name;
        public string blend;
        public bool two_sided;
        public bool night;
        public float[] colour;
        public float roughness;
        public float metallic;
        public float[] emission;
        public string colour_map;
        public string roughness_map;
        public string metallic_map;
        public string normal_map;
        public string emission_map;
    }

    [Serializable]
    class PropEntry
    {
        public const int NumbersPerBox = 6;

        public string name;
        public string file;
        public float[] lod_distances = { };
        public float[] colliders = { };
    }

    [Serializable]
    class InstancesEntry
    {
        public const int NumbersPerInstance = 10;

        public string prop;
        public float[] transforms = { };
    }

    [Serializable]
    class ChunkEntry
    {
        public string name;
        public string file;
        public string barriers_file;
        public float[] position = { };
        public float[] bounds_min = { };
        public float[] bounds_max = { };
        public InstancesEntry[] instances = { };
    }

    /// <summary>An export's manifest.json, which is already in Unity's axes and units.</summary>
    [Serializable]
    class Manifest
    {
        const string Target = "unity";
        const int NewestFormat = 1;

        public string cityloom;
        public int format;
        public string target;
        public float[] lod_distances = { };
        public float detail_distance;
        public MaterialEntry[] materials = { };
        public PropEntry[] props = { };
        public ChunkEntry[] chunks = { };
#pragma warning restore 0649

        public static Manifest Parse(string json)
        {
            Manifest manifest;
            try
            {
                manifest = JsonUtility.FromJson<Manifest>(json);
            }
            catch (ArgumentException problem)
            {
                throw new InvalidDataException($"The selected file is not valid JSON: {problem.Message}");
            }
            if (manifest == null || manifest.cityloom != "export")
                throw new InvalidDataException("The selected file is not a Cityloom export manifest.");
            manifest.Check();
            return manifest;
        }

        public static Vector3 VectorAt(float[] numbers, int at = 0) =>
            new Vector3(numbers[at], numbers[at + 1], numbers[at + 2]);

        void Check()
        {
            if (format > NewestFormat)
                throw new InvalidDataException(
                    $"This export has format {format}, but this package reads up to format {NewestFormat}. " +
                    "Use the package that came with the export.");
            if (target != Target)
                throw new InvalidDataException(
                    $"This export is for \"{target}\". Export the city again with Unity as the target.");
            if (materials.Length == 0)
                throw new InvalidDataException("This export is older than the package. Export it again.");
            foreach (ChunkEntry chunk in chunks)
            {
                if (chunk.position.Length != 3)
                    throw new InvalidDataException($"The position of {chunk.name} does not have three numbers.");
                foreach (InstancesEntry each in chunk.instances)
                {
                    if (!props.Any(prop => prop.name == each.prop))
                        throw new InvalidDataException($"{chunk.name} uses the unlisted prop \"{each.prop}\".");
                    if (each.transforms.Length % InstancesEntry.NumbersPerInstance != 0)
                        throw new InvalidDataException($"{chunk.name} has a partial transform for \"{each.prop}\".");
                }
            }
        }
    }
}
