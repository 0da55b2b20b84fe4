// Every Cityloom material. The vertex colour is a linear tint.

uniform vec4 colour = vec4(1.0);
uniform float roughness = 1.0;
uniform float metallic = 0.0;
uniform vec3 emission = vec3(0.0);
uniform sampler2D colour_map : source_color, hint_default_white, filter_linear_mipmap_anisotropic;
uniform sampler2D roughness_map : hint_default_white, filter_linear_mipmap;
uniform sampler2D metallic_map : hint_default_white, filter_linear_mipmap;
uniform sampler2D normal_map : hint_normal, filter_linear_mipmap;
uniform sampler2D emission_map : source_color, hint_default_white, filter_linear_mipmap;

// The Compatibility renderer takes colours in sRGB.
vec3 as_output(vec3 linear) {
#if CURRENT_RENDERER == RENDERER_COMPATIBILITY
	return pow(linear, vec3(1.0 / 2.2));
#else
	return linear;
#endif
}

void fragment() {
	vec4 texel = texture(colour_map, UV);
	ALBEDO = texel.rgb * as_output(colour.rgb * COLOR.rgb);
	ROUGHNESS = roughness * texture(roughness_map, UV).g;
	METALLIC = metallic * texture(metallic_map, UV).b;
	EMISSION = as_output(emission) * texture(emission_map, UV).rgb;

	// The meshes have no tangents, which would add a third to their size. Their directions come from derivatives.
	vec3 across_y = cross(dFdy(VERTEX), NORMAL);
	vec3 across_x = cross(NORMAL, dFdx(VERTEX));
	float handedness = sign(dot(dFdx(VERTEX), across_y));
	vec3 along_u = handedness * (across_y * dFdx(UV.x) + across_x * dFdy(UV.x));
	vec3 along_v = handedness * (across_y * dFdx(UV.y) + across_x * dFdy(UV.y));
	vec3 bump = texture(normal_map, UV).rgb * 2.0 - 1.0;
	if (min(dot(along_u, along_u), dot(along_v, along_v)) > 1e-30) {
		NORMAL = normalize(bump.x * normalize(along_u) - bump.y * normalize(along_v) + bump.z * NORMAL);
	}

#ifdef CUT_OUT
	// Mipmaps average a leaf with the gaps beside it, which would thin every tree with distance.
	vec2 texels = fwidth(UV) * vec2(textureSize(colour_map, 0));
	ALPHA = texel.a * (1.0 + 0.08 * max(log2(max(texels.x, texels.y)), 0.0));
	ALPHA_SCISSOR_THRESHOLD = 0.5;
	BACKLIGHT = 0.3 * ALBEDO;
#endif
#ifdef BLENDED
	ALPHA = colour.a * texel.a;
#endif
}
