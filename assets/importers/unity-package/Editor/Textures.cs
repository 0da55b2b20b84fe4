using System.IO;
using System.Linq;
using UnityEditor;
using UnityEngine;

namespace Cityloom
{
    /// <summary>The export's images, imported as their uses need.</summary>
    class Textures
    {
        const int LargestSide = 4096;

        readonly ExportFolder export;

        public Textures(ExportFolder export)
        {
            this.export = export;
        }

        public Texture2D Colour(string file, bool isCutOut = false) =>
            Configured(export.PathOf(file), file, TextureImporterType.Default, true, isCutOut);

        public Texture2D Normal(string file) =>
            Configured(export.PathOf(file), file, TextureImporterType.NormalMap, false, false);

        /// <summary>Metalness in red, occlusion in green and smoothness in alpha, as every pipeline reads.</summary>
        public Texture2D Mask(MaterialEntry entry)
        {
            Texture2D roughness = Decoded(entry.roughness_map);
            Texture2D metallic = Decoded(entry.metallic_map);
            int width = Mathf.Max(roughness.width, metallic.width);
            int height = Mathf.Max(roughness.height, metallic.height);
            float[] rough = Stretched(roughness, width, height);
            float[] metal = Stretched(metallic, width, height);
            var pixels = new Color32[width * height];
            for (int index = 0; index < pixels.Length; index++)
                pixels[index] = new Color(entry.metallic * metal[index], 1, 0, 1 - entry.roughness * rough[index]);
            var mask = new Texture2D(width, height, TextureFormat.RGBA32, false);
            mask.SetPixels32(pixels);
            byte[] png = ImageConversion.EncodeToPNG(mask);
            foreach (Texture2D scratch in new[] { roughness, metallic, mask })
                Object.DestroyImmediate(scratch);

            string path = export.Generated("Masks", entry.name, ".png");
            if (!File.Exists(path) || !File.ReadAllBytes(path).SequenceEqual(png))
            {
                File.WriteAllBytes(path, png);
                AssetDatabase.ImportAsset(path);
            }
            return Configured(path, path, TextureImporterType.Default, false, false);
        }

        /// <summary>The red of the nearest pixel, from 0 to 1.</summary>
        static float[] Stretched(Texture2D image, int width, int height)
        {
            Color32[] pixels = image.GetPixels32();
            int columns = image.width;
            int rows = image.height;
            return Enumerable.Range(0, width * height)
                .Select(at => pixels[at / width * rows / height * columns + at % width * columns / width].r / 255f)
                .ToArray();
        }

        /// <summary>From the file itself, since an imported texture is compressed. With no file, it is white.</summary>
        Texture2D Decoded(string file)
        {
            var image = new Texture2D(1, 1, TextureFormat.RGBA32, false);
            image.SetPixels32(new Color32[] { new Color(1, 1, 1, 1) });
            string path = export.PathOf(file);
            if (!string.IsNullOrEmpty(file) && !ImageConversion.LoadImage(image, File.ReadAllBytes(path)))
                throw new InvalidDataException($"{path} is not a PNG or a JPEG.");
            return image;
        }

        static Texture2D Configured(string path, string file, TextureImporterType type, bool isColour, bool isCutOut)
        {
            if (string.IsNullOrEmpty(file))
                return null;
            var importer = AssetImporter.GetAtPath(path) as TextureImporter;
            if (importer == null)
                throw new InvalidDataException($"{path} is missing. Copy the whole export into Assets.");
            string settings = $"Cityloom {type} {isColour} {isCutOut}";
            if (importer.userData != settings)
            {
                importer.userData = settings;
                importer.textureType = type;
                importer.sRGBTexture = isColour;
                importer.mipMapsPreserveCoverage = isCutOut;
                importer.maxTextureSize = LargestSide;
                importer.SaveAndReimport();
            }
            return AssetDatabase.LoadAssetAtPath<Texture2D>(path);
        }
    }
}
