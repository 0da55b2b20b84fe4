using System.Collections.Generic;
using System.IO;
using UnityEditor;
using UnityEngine;
using UnityEngine.Rendering;

namespace Cityloom
{
    /// <summary>A material for each in the manifest, for the project's render pipeline.</summary>
    static class Materials
    {
        const float CutOutBelow = 0.5f;
        const string Hdrp = "HDRP/Lit";
        const string Urp = "Universal Render Pipeline/Lit";
        const string Tinted = "Cityloom/Tinted";

        /// <summary>By their names in the manifest. Those of an earlier import are changed in place.</summary>
        public static Dictionary<string, Material> Import(Manifest manifest, ExportFolder export)
        {
            var textures = new Textures(export);
            var materials = new Dictionary<string, Material>();
            foreach (MaterialEntry entry in manifest.materials)
            {
                Shader shader = ShaderFor(entry);
                var material = AssetDatabase.LoadAssetAtPath<Material>(PathOf(entry, export));
                if (material == null)
                {
                    material = new Material(shader);
                    AssetDatabase.CreateAsset(material, PathOf(entry, export));
                }
                material.shader = shader;
                material.enableInstancing = true;
                SetSurface(material, entry);
                if (shader.name == Hdrp)
                    SetHdrpMaps(material, entry, textures);
                else
                    SetStandardMaps(material, entry, textures, shader.name == Urp);
                SetEmission(material, entry, 0);
                materials[entry.name] = material;
            }
            return materials;
        }

        /// <summary>How brightly windows and lamps glow: 0 by day, and 1 at night.</summary>
        public static void SetNight(Manifest manifest, ExportFolder export, float night)
        {
            foreach (MaterialEntry entry in manifest.materials)
            {
                var material = AssetDatabase.LoadAssetAtPath<Material>(PathOf(entry, export));
                if (material == null)
                    throw new InvalidDataException("Place or stream the city first.");
                SetEmission(material, entry, night);
            }
        }

        static string PathOf(MaterialEntry entry, ExportFolder export) =>
            export.Generated("Materials", entry.name, ".mat");

        static Shader ShaderFor(MaterialEntry entry)
        {
            RenderPipelineAsset pipeline = GraphicsSettings.currentRenderPipeline;
            if (pipeline == null)
            {
                Shader tinted = Shader.Find(Tinted);
                bool suits = entry.blend != "blended" && tinted != null && !ShaderUtil.ShaderHasError(tinted);
                return suits ? tinted : Shader.Find("Standard");
            }
            Shader lit = Shader.Find(pipeline.GetType().Name.StartsWith("HD") ? Hdrp : Urp);
            if (lit == null)
                throw new InvalidDataException($"Cityloom has no materials for {pipeline.GetType().Name}.");
            return lit;
        }

        /// <summary>Each pipeline has its own names for these, and ignores the others'.</summary>
        static void SetSurface(Material material, MaterialEntry entry)
        {
            bool isCutOut = entry.blend == "cut_out";
            bool isBlended = entry.blend == "blended";
            SetFloats(material, isBlended ? 2 : isCutOut ? 1 : 0, "_Mode");
            SetFloats(material, isBlended ? 1 : 0, "_Surface", "_SurfaceType");
            SetFloats(material, isCutOut ? 1 : 0, "_AlphaClip", "_AlphaCutoffEnable");
            SetFloats(material, CutOutBelow, "_Cutoff", "_AlphaCutoff");
            SetFloats(material, entry.two_sided ? 1 : 0, "_DoubleSidedEnable");
            SetFloats(material, (float)(entry.two_sided ? CullMode.Off : CullMode.Back), "_Cull", "_CullMode");
            SetFloats(material, (float)(isBlended ? BlendMode.SrcAlpha : BlendMode.One), "_SrcBlend");
            SetFloats(material, (float)(isBlended ? BlendMode.OneMinusSrcAlpha : BlendMode.Zero), "_DstBlend");
            SetFloats(material, isBlended ? 0 : 1, "_ZWrite");
            SetKeywords(material, isCutOut, "_ALPHATEST_ON");
            SetKeywords(material, isBlended, "_ALPHABLEND_ON", "_SURFACE_TYPE_TRANSPARENT");
            // Otherwise the clear part of a stain would shine, and glass would cast a solid shadow.
            SetFloats(material, 0, "_BlendModePreserveSpecular", "_EnableBlendModePreserveSpecularLighting");
            material.SetShaderPassEnabled("ShadowCaster", !isBlended);
            string renderType = isBlended ? "Transparent" : isCutOut ? "TransparentCutout" : "Opaque";
            material.SetOverrideTag("RenderType", renderType);
            var queue = isBlended ? RenderQueue.Transparent : isCutOut ? RenderQueue.AlphaTest : RenderQueue.Geometry;
            material.renderQueue = (int)queue;
        }

        static void SetStandardMaps(Material material, MaterialEntry entry, Textures textures, bool isUrp)
        {
            material.SetColor(isUrp ? "_BaseColor" : "_Color", ColourOf(entry));
            Texture2D colourMap = textures.Colour(entry.colour_map, entry.blend == "cut_out");
            material.SetTexture(isUrp ? "_BaseMap" : "_MainTex", colourMap);
            material.SetTexture("_MetallicGlossMap", textures.Mask(entry));
            material.SetTexture("_BumpMap", textures.Normal(entry.normal_map));
            material.SetTexture("_EmissionMap", textures.Colour(entry.emission_map));
            // With a mask, these multiply its smoothness.
            SetFloats(material, 1, "_Smoothness", "_GlossMapScale");
            SetKeywords(material, true, isUrp ? "_METALLICSPECGLOSSMAP" : "_METALLICGLOSSMAP");
            SetKeywords(material, !string.IsNullOrEmpty(entry.normal_map), "_NORMALMAP");
        }

        static void SetHdrpMaps(Material material, MaterialEntry entry, Textures textures)
        {
            material.SetColor("_BaseColor", ColourOf(entry));
            material.SetTexture("_BaseColorMap", textures.Colour(entry.colour_map, entry.blend == "cut_out"));
            material.SetTexture("_MaskMap", textures.Mask(entry));
            material.SetTexture("_NormalMap", textures.Normal(entry.normal_map));
            material.SetTexture("_EmissiveColorMap", textures.Colour(entry.emission_map));
            SetFloats(material, 1, "_MetallicRemapMax", "_SmoothnessRemapMax");
            // So that a glow of 1 shows at any exposure.
            SetFloats(material, 0, "_EmissiveExposureWeight");
        }

        static void SetEmission(Material material, MaterialEntry entry, float night)
        {
            Vector3 glow = entry.night ? new Vector3(night, night, night) : Manifest.VectorAt(entry.emission);
            var colour = new Color(glow.x, glow.y, glow.z, 1);
            bool isHdrp = material.shader.name == Hdrp;
            material.SetColor(isHdrp ? "_EmissiveColor" : "_EmissionColor", colour);
            bool glows = glow.x + glow.y + glow.z > 0;
            material.globalIlluminationFlags =
                glows ? MaterialGlobalIlluminationFlags.BakedEmissive : MaterialGlobalIlluminationFlags.EmissiveIsBlack;
            SetKeywords(material, glows, "_EMISSION");
            if (isHdrp)
                ValidateForHdrp(material);
            EditorUtility.SetDirty(material);
        }

        /// <summary>HDRP derives keywords and passes from properties. It may be absent, so is found by name.</summary>
        static void ValidateForHdrp(Material material)
        {
            // Unlike HDMaterial.ValidateMaterial, this is in HDRP's older versions too.
            System.Type type = System.Type.GetType(
                "UnityEditor.Rendering.HighDefinition.HDShaderUtils, Unity.RenderPipelines.HighDefinition.Editor");
            var reset = type?.GetMethod("ResetMaterialKeywords", new[] { typeof(Material) });
            reset?.Invoke(null, new object[] { material });
        }

        /// <summary>The manifest's are linear, and a material takes sRGB.</summary>
        static Color ColourOf(MaterialEntry entry) =>
            new Color(entry.colour[0], entry.colour[1], entry.colour[2], entry.colour[3]).gamma;

        static void SetFloats(Material material, float value, params string[] names)
        {
            foreach (string name in names)
            {
                if (material.HasProperty(name))
                    material.SetFloat(name, value);
            }
        }

        static void SetKeywords(Material material, bool isOn, params string[] keywords)
        {
            foreach (string keyword in keywords)
            {
                if (isOn)
                    material.EnableKeyword(keyword);
                else
                    material.DisableKeyword(keyword);
            }
        }
    }
}
