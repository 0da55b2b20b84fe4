using System.IO;
using UnityEditor;
using UnityEngine;

namespace Cityloom
{
    /// <summary>An export under Assets. What is made from it goes in its own Generated folder.</summary>
    class ExportFolder
    {
        readonly string path;

        public ExportFolder(string manifestPath)
        {
            // The asset database wants forward slashes on Windows too.
            path = Path.GetDirectoryName(manifestPath).Replace('\\', '/');
            Id = AssetDatabase.AssetPathToGUID(manifestPath);
        }

        /// <summary>It stays the same when the export is written again, moved or renamed.</summary>
        public string Id { get; }

        public string Name => Path.GetFileName(path);

        public string PathOf(string file) => $"{path}/{file}";

        public T Load<T>(string file) where T : Object
        {
            var asset = AssetDatabase.LoadAssetAtPath<T>(PathOf(file));
            if (asset == null)
                throw new InvalidDataException($"{PathOf(file)} is missing. Copy the whole export into Assets.");
            return asset;
        }

        /// <summary>The path of a file to be made, whose folder then exists.</summary>
        public string Generated(string folder, string name, string suffix)
        {
            string parent = path;
            foreach (string part in $"Generated/{folder}".Split('/'))
            {
                if (!AssetDatabase.IsValidFolder($"{parent}/{part}"))
                    AssetDatabase.CreateFolder(parent, part);
                parent = $"{parent}/{part}";
            }
            string safeName = string.Join("_", name.Split("/\\:*?\"<>|".ToCharArray()));
            return $"{parent}/{safeName}{suffix}";
        }
    }
}
