// For the built-in render pipeline, whose Standard shader ignores vertex colours and draws one side of a leaf.
// Its properties have the names of Standard's.
Shader "Cityloom/Tinted"
{
    Properties
    {
        _Color ("Colour", Color) = (1, 1, 1, 1)
        _MainTex ("Colour map", 2D) = "white" {}
        _MetallicGlossMap ("Metalness and smoothness", 2D) = "black" {}
        [Normal] _BumpMap ("Normal map", 2D) = "bump" {}
        [HDR] _EmissionColor ("Emission", Color) = (0, 0, 0, 1)
        _EmissionMap ("Emission map", 2D) = "white" {}
        _Cutoff ("Cut out below", Range(0, 1)) = 0
        [Enum(UnityEngine.Rendering.CullMode)] _Cull ("Cull", Float) = 2
    }
    SubShader
    {
        Tags { "RenderType" = "Opaque" }
        Cull [_Cull]

        CGPROGRAM
        #pragma surface surf Standard fullforwardshadows addshadow
        #pragma target 3.0
        #pragma shader_feature_local _ALPHATEST_ON

        sampler2D _MainTex;
        sampler2D _MetallicGlossMap;
        sampler2D _BumpMap;
        sampler2D _EmissionMap;
        half4 _Color;
        half4 _EmissionColor;
        half _Cutoff;

        struct Input
        {
            float2 uv_MainTex;
            float4 tint : COLOR;
        };

        void surf(Input IN, inout SurfaceOutputStandard o)
        {
            half4 colour = tex2D(_MainTex, IN.uv_MainTex) * _Color;
            #ifdef _ALPHATEST_ON
                clip(colour.a - _Cutoff);
            #endif
            half3 tint = IN.tint.rgb;
            #ifdef UNITY_COLORSPACE_GAMMA
                tint = LinearToGammaSpace(tint);
            #endif
            half4 mask = tex2D(_MetallicGlossMap, IN.uv_MainTex);
            o.Albedo = colour.rgb * tint;
            o.Metallic = mask.r;
            o.Smoothness = mask.a;
            o.Normal = UnpackNormal(tex2D(_BumpMap, IN.uv_MainTex));
            o.Emission = tex2D(_EmissionMap, IN.uv_MainTex).rgb * _EmissionColor.rgb;
        }
        ENDCG
    }
}
