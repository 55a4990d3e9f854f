// dmf.h: loads and plays rigged characters. docs/c.md is the manual.
//
// Generated from the Rust sources of dmf-capi. Do not edit.
//
// ERRORS
//   A function that can fail returns a DmfStatus, and dmf_last_error gives the reason. A call that fails changes no
//   handle and writes no output, except that a handle which it could not make is set to NULL. Nothing is thrown.
//   NULL, alignment, lengths and indices are checked. A dangling pointer or an overstated length cannot be detected.
//
// OWNERSHIP
//   You own each handle that a _create or _open function gives, and free it with its _destroy function, which ignores
//   NULL. Handles may be destroyed in any order. Strings are UTF-8. One that dmf gives belongs to the handle that gave
//   it, and lasts as long. The arrays are yours, and dmf keeps no pointer to them, except to the bytes of an open pack.
//
// THREADS
//   Any thread may use any handle. Any number of threads may pass a handle as const at the same time. A call that takes
//   it without const needs it to itself. dmf starts no thread.
//
// ARRAYS AND STRUCTS
//   A count is in elements, and a size in bytes. An array may be longer than is needed: the rest is left alone. An
//   empty one may be NULL. Arrays need only the alignment of their type, which is 4 bytes for a DmfMatrix. Only
//   dmf_crowd_sample asks for more.
//   A struct that "can grow" may gain fields at its end, so it is followed by its size: pass `&info, sizeof info`.
//   An enum may gain values.
//
// UNITS AND SPACES
//   Times are in seconds, angles in radians, and lengths in the model's units, which are metres for glTF and FBX.
//   Coordinates are right-handed. A quaternion is x, y, z, w. A bone's world matrix leads from its space to the
//   scene's, which is the model's until you give a player a transform. A palette has each bone's skinning matrix,
//   which applies its inverse bind matrix and then its world matrix.

#ifndef DMF_H
#define DMF_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// An index that refers to nothing. It is DirectXTK's `ModelBone::c_Invalid`.
#define DMF_NONE UINT32_MAX

// The version of a .dmf-bones file: Dash 1.5.
#define DMF_DASH_1_5 15

// The version of a .dmx-bones file: Dash 2.
#define DMF_DASH_2 20

// The layer that every player has. Below it is the rest pose.
#define DMF_BASE_LAYER 0

// The most links in a chain that aims.
#define DMF_MAX_AIM_LINKS 64

// The result of a call. Later versions may add codes, so treat any other value as a failure too.
typedef enum {
    // The call succeeded.
    DMF_STATUS_OK = 0,
    // A pointer that must be set is NULL.
    DMF_STATUS_NULL_POINTER = 1,
    // A pointer is not aligned for its type.
    DMF_STATUS_MISALIGNED = 2,
    // An array or a struct is too small.
    DMF_STATUS_TOO_SMALL = 3,
    // An index is past the end of its list.
    DMF_STATUS_OUT_OF_RANGE = 4,
    // Nothing has that name.
    DMF_STATUS_NOT_FOUND = 5,
    // Any other value is wrong, or two handles do not belong together.
    DMF_STATUS_INVALID_ARGUMENT = 6,
    // The bytes are of another format, are damaged, or are over a limit.
    DMF_STATUS_INVALID_FILE = 7,
    // A bug in dmf. Destroy the handles that the call could change.
    DMF_STATUS_INTERNAL = 8,
} DmfStatus;

// A lighting model, for a renderer without PBR. One with PBR only asks whether it is unlit.
typedef enum {
    // The base colour as it is.
    DMF_SHADING_UNLIT = 0,
    // Diffuse light.
    DMF_SHADING_LAMBERT = 1,
    // Diffuse light and a highlight.
    DMF_SHADING_PHONG = 2,
} DmfShading;

// What a map's pixels mean. The channels are glTF's.
typedef enum {
    // A normal in tangent space, with green pointing up the image.
    DMF_MAP_ROLE_NORMAL = 0,
    // Red is the fraction of ambient light that arrives.
    DMF_MAP_ROLE_OCCLUSION = 1,
    // Green multiplies the roughness, and blue the metalness.
    DMF_MAP_ROLE_METAL_ROUGHNESS = 2,
    // Light that the surface gives off, in sRGB, besides the material's `emissive`.
    DMF_MAP_ROLE_EMISSION = 3,
    // Any other, such as a glTF extension's. DmfMap.role_name tells which.
    DMF_MAP_ROLE_OTHER = 4,
} DmfMapRole;

// What a texture coordinate outside 0 to 1 shows.
typedef enum {
    // The image again.
    DMF_WRAP_REPEAT = 0,
    // The nearest edge.
    DMF_WRAP_CLAMP = 1,
    // The image again, with every other copy mirrored.
    DMF_WRAP_MIRROR = 2,
} DmfWrap;

// How a value between pixels, or between mipmap levels, is found.
typedef enum {
    // The file does not say.
    DMF_FILTER_UNSTATED = 0,
    // The nearest one is taken.
    DMF_FILTER_NEAREST = 1,
    // The nearest ones are blended.
    DMF_FILTER_LINEAR = 2,
} DmfFilter;

// The file format of an image.
typedef enum {
    DMF_ENCODING_UNKNOWN = 0,
    DMF_ENCODING_PNG = 1,
    DMF_ENCODING_JPEG = 2,
    DMF_ENCODING_WEBP = 3,
    DMF_ENCODING_KTX2 = 4,
    DMF_ENCODING_AVIF = 5,
    DMF_ENCODING_DDS = 6,
    DMF_ENCODING_QOI = 7,
    DMF_ENCODING_BMP = 8,
    DMF_ENCODING_TGA = 9,
    DMF_ENCODING_TIFF = 10,
} DmfEncoding;

// What happens when a clip reaches its end.
typedef enum {
    // It repeats.
    DMF_ENDING_LOOP = 0,
    // It holds its last pose.
    DMF_ENDING_HOLD = 1,
    // It fades out as it faded in: for a wave or a hit on a layer.
    DMF_ENDING_FADE_OUT = 2,
} DmfEnding;

// Looping clips at positions on a line or in a plane: idle, walk and run by speed, say. A player blends the clips
// around its position, and keeps them in step by their footstep events. It never changes.
typedef struct DmfBlendSpace DmfBlendSpace;

// Turns a pack's poses into palettes for a CMO or an SDKMESH of the same character.
// Those files may have other bones than the pack, in another order and bind pose. It never changes.
typedef struct DmfBoneMap DmfBoneMap;

// A pack's skeleton, clips and sockets, ready to play. Any number of players share one.
typedef struct DmfCharacter DmfCharacter;

// The working memory, 100 to 300 kB, with which many players are posed together, several times as fast as one by one.
// Give each thread a crowd of its own, and a part of the players.
typedef struct DmfCrowd DmfCrowd;

// An open .dmfpack file: a character's mesh, materials, images, skeleton and clips. It never changes.
typedef struct DmfPack DmfPack;

// Plays the clips of one instance of a character. It owns that instance's time, fades, layers and events.
typedef struct DmfPlayer DmfPlayer;

// Each bone's local transform and world matrix, which are kept in step. One pose can serve many players in turn.
typedef struct DmfPose DmfPose;

// Bones with names, links, local matrices and inverse bind matrices, to pose by hand.
// It is the bone model of DirectXTK's `Model`.
typedef struct DmfSkeleton DmfSkeleton;

// An array inside a pack's bytes, ready to upload. Its numbers are little-endian. It is aligned to 4 bytes
// if the pack's bytes are, and only then may `data` be cast to the type of its elements.
typedef struct {
    // The first element. Do not read it if `count` is 0.
    const void *data;
    // The number of elements.
    size_t count;
    // The bytes in one element.
    size_t stride;
} DmfBuffer;

// A pack's buffers, and the lengths of its lists. This struct can grow.
typedef struct {
    // The copyright notice, or "".
    const char *copyright;
    // DmfVertex: the vertex buffer.
    DmfBuffer vertices;
    // uint32_t: the index buffer, with three indices for each counter-clockwise triangle.
    DmfBuffer indices;
    // float[4]: a unit tangent and its handedness, as in glTF. There is one for each vertex, or none.
    DmfBuffer tangents;
    // DmfExtraWeight: the weights of vertices that have more than four bones. Most characters have none.
    DmfBuffer extra_weights;
    // The number of bones, and so of the matrices in a palette.
    uint32_t bone_count;
    // For dmf_pack_get_draw.
    uint32_t draw_count;
    // For dmf_pack_get_part_name.
    uint32_t part_count;
    // For dmf_pack_get_socket_name.
    uint32_t socket_count;
    // For dmf_pack_get_morph.
    uint32_t morph_count;
    // For dmf_pack_get_material.
    uint32_t material_count;
    // For dmf_pack_get_texture.
    uint32_t texture_count;
    // For dmf_pack_get_image.
    uint32_t image_count;
} DmfPackInfo;

// The triangles of one draw call. This struct can grow.
typedef struct {
    // Where they start in the index buffer, counted in indices.
    uint32_t first_index;
    // Three for each triangle.
    uint32_t index_count;
    // For dmf_pack_get_material.
    uint32_t material;
    // Their part, or DMF_NONE. To hide a part, leave out its draws.
    uint32_t part;
} DmfDraw;

// A morph target, also called a blend shape. This struct can grow.
typedef struct {
    // It may be empty or repeated.
    const char *name;
    // DmfMorphOffset: one for each vertex that it changes.
    DmfBuffer offsets;
    // The part whose vertices it moves, or DMF_NONE.
    uint32_t part;
    // The weight at rest, and in a clip that does not animate it.
    float rest_weight;
} DmfMorph;

// How triangles are shaded. Colours are sRGB, from 0 to 1. This struct can grow.
typedef struct {
    // It may be empty or repeated.
    const char *name;
    // The lighting model.
    DmfShading shading;
    // Whether alpha blends it with what lies behind.
    bool is_blended;
    // Whether back faces are drawn too.
    bool is_double_sided;
    // Whether DmfVertex.color multiplies the base colour.
    bool has_vertex_colors;
    // The diffuse colour.
    float base_color[3];
    // The texture that multiplies it, which is sampled at DmfVertex.uv, or DMF_NONE.
    uint32_t base_color_texture;
    // From 0 to 1. It is 1 unless `is_blended`.
    float opacity;
    // A point whose alpha is below this is not drawn.
    float alpha_cutoff;
    // As in glTF. It is 0 if the material is unlit.
    float metalness;
    // As in glTF. It is 1 if the material is unlit.
    float roughness;
    // Light that the surface gives off.
    float emissive[3];
    // It multiplies `emissive`, in linear light.
    float emissive_intensity;
    // The colour of Phong's highlight.
    float specular[3];
    // The exponent of Phong's highlight.
    float shininess;
    // The number of its other textures, for dmf_pack_get_map.
    uint32_t map_count;
} DmfMaterial;

// A texture that gives a material something other than its base colour. This struct can grow.
typedef struct {
    // What it gives.
    DmfMapRole role;
    // For dmf_pack_get_texture.
    uint32_t texture;
    // Such as "normal" or "clearcoat".
    const char *role_name;
    // float[2]: its coordinates, one pair for each vertex. If there are none, sample it at DmfVertex.uv.
    DmfBuffer uvs;
    // The first step of the transform of `uvs`, as in KHR_texture_transform.
    float uv_scale[2];
    // The second, in radians.
    float uv_rotation;
    // The last.
    float uv_offset[2];
    // A normal map's scale, or an occlusion map's strength.
    float strength;
    // It multiplies an emission map, as the material's `emissive_intensity` does. In sRGB.
    float tint[3];
} DmfMap;

// An image and how it is sampled. This struct can grow.
typedef struct {
    // It may be empty or repeated.
    const char *name;
    // For dmf_pack_get_image. Textures may share an image.
    uint32_t image;
    // Along u.
    DmfWrap wrap_u;
    // Along v.
    DmfWrap wrap_v;
    // Where the image is magnified.
    DmfFilter mag_filter;
    // Where it is minified.
    DmfFilter min_filter;
    // Between mipmap levels.
    DmfFilter mip_filter;
} DmfTexture;

// An image file inside a pack's bytes. dmf neither decodes nor checks it. This struct can grow.
typedef struct {
    // The whole file.
    const void *data;
    // In bytes.
    size_t size;
    // Its format.
    DmfEncoding encoding;
} DmfImage;

// A bone's name and links, as in DirectXTK's `ModelBone`. This struct can grow.
typedef struct {
    // It may be empty or repeated.
    const char *name;
    // DMF_NONE for a root. A parent may come after its child.
    uint32_t parent;
    // DMF_NONE for a leaf.
    uint32_t first_child;
    // The next bone with the same parent, or the next root, or DMF_NONE.
    uint32_t next_sibling;
} DmfBone;

// An affine matrix. Elements 0-2, 4-6 and 8-10 are its X, Y and Z axes, and 12-14 its translation.
// These are the floats of an XMMATRIX, a glm::mat4 and a glTF matrix: cast the pointer, and do not transpose.
typedef struct {
    // Elements 3, 7, 11 and 15 are 0, 0, 0 and 1.
    float m[16];
} DmfMatrix;

// One animation. This struct can grow.
typedef struct {
    // It may be empty or repeated.
    const char *name;
    // In seconds.
    float duration;
    // Whether its travel was taken out of its bones, so that dmf_player_advance gives it.
    bool has_root_motion;
    // Whether it came from dmf_character_add_additive_clip.
    bool is_additive;
} DmfClip;

// Where something, such as a weapon, is attached to a character. You may also fill one in yourself.
typedef struct {
    // The bone that moves it, or DMF_NONE.
    uint32_t bone;
    // From its space to the bone's, or else to the model's.
    DmfMatrix offset;
} DmfSocket;

// What one call of dmf_player_advance brought. This struct can grow.
typedef struct {
    // The root motion of the base layer's clips, in the character's space before the step.
    float translation[3];
    // How they turned it.
    float rotation[4];
    // The number of events, for dmf_player_get_event.
    uint32_t event_count;
} DmfStep;

// A named time in a clip, which the clip has just passed. This struct can grow.
typedef struct {
    // Such as "footstep_left".
    const char *name;
    // The name of its clip.
    const char *clip_name;
    // Its time in that clip.
    float time;
    // The layer that plays the clip.
    uint32_t layer;
    // How much the clip counts, from 0 to 1. Use it to leave out the events of a clip that has nearly faded away.
    float weight;
} DmfEvent;

// Scales, then rotates, then moves.
typedef struct {
    // In the parent's space.
    float position[3];
    // A quaternion. One that you give is normalised, and must not be zero.
    float rotation[4];
    // Along each axis.
    float scale[3];
} DmfTransform;

// An axis-aligned box. It is empty if `min` exceeds `max` on any axis.
typedef struct {
    // The lowest corner.
    float min[3];
    // The highest corner.
    float max[3];
} DmfBox;

// How to play a clip. Start from dmf_play_options_init. This struct can grow.
typedef struct {
    // A DmfEnding. The default is DMF_ENDING_LOOP.
    uint32_t ending;
    // Seconds of the clip for each second of the game. Below 0 it runs backwards. The default is 1.
    float speed;
    // The time that it takes to replace what was playing. At 0 it cuts. The default is 0.2.
    float fade_time;
    // The time in the clip at which it starts. The default, below 0, is its start, or its end if it runs backwards.
    float start_time;
    // Unless this is 0, it starts again even if it is playing. By default only its speed changes then, so you may
    // play it in every frame.
    uint32_t restart;
} DmfPlayOptions;

// One clip of a blend space.
typedef struct {
    // The clip's index.
    uint32_t clip;
    // Its position, in any unit.
    float x;
    // 0 for a line.
    float y;
} DmfBlendPoint;

// A limb, such as an arm, and where its end should be. Start from dmf_two_bone_ik_init. This struct can grow.
typedef struct {
    // The upper bone, the lower bone and the end, each below the one before. Twist bones may lie between.
    uint32_t bones[3];
    // Where the end's joint should be, in the scene.
    float target[3];
    // The direction in the scene in which the middle joint should point. By default it is zero, and the limb rotates
    // as little as it can.
    float pole[3];
    // The axis, in the lower bone's space, about which it folds further, by the right-hand rule. By default it is
    // zero, and the limb folds the way it is bent already.
    float hinge[3];
    // From 0, which changes nothing, to 1, the default.
    float weight;
    // The fraction of the limb's length over which it eases into being straight. The default is 0.
    float softening;
} DmfTwoBoneIk;

// One bone of a chain that aims.
typedef struct {
    // It must be below the bone before.
    uint32_t bone;
    // The fraction that it takes of the rotation that remains. With 1 for the last bone, the aim is exact.
    float fraction;
} DmfAimLink;

// Bones that rotate together to point the last at a target, such as a neck and a head. Start from dmf_aim_ik_init.
// This struct can grow.
typedef struct {
    // The chain, from the top down.
    const DmfAimLink *links;
    // From 1 to DMF_MAX_AIM_LINKS.
    size_t link_count;
    // In the scene.
    float target[3];
    // The direction of the line of sight, in the last bone's space. The default is +Z.
    float forward[3];
    // Where that line starts, in the same space. The default is the joint.
    float origin[3];
    // The scene's up. With it, the bones never roll. By default it is zero, and they take the shortest arc.
    float up[3];
    // From 0, which changes nothing, to 1, the default.
    float weight;
    // The most that the line of sight may turn. The default, below 0, is no limit.
    float max_angle;
} DmfAimIk;

// The ground below one point of the scene.
typedef struct {
    // Its coordinate along the scene's up: its y, where Y is up. NaN means that there is none, and the foot stays.
    float height;
    // Its upward normal, of any length.
    float normal[3];
} DmfGround;

// Finds the ground below the point x, y, z. It must return, with no exception or longjmp, and must not use the pose.
typedef DmfGround (*DmfGroundFunction)(void *user_data, float x, float y, float z);

// How to fit a pose to the ground. Start from dmf_foot_placement_init. This struct can grow.
typedef struct {
    // It is called for each ankle.
    DmfGroundFunction ground;
    // It is passed to `ground`.
    void *user_data;
    // From 0, which changes nothing, to 1, the default. Fade it out while the character jumps.
    float weight;
    // The furthest that a foot is raised or lowered, as a fraction of the leg's length.
    float max_step;
    // The steepest slope that a foot lies on.
    float max_slope;
    // The scene's up. By default it is zero, which means the axis that is nearest to the character's up.
    float up[3];
} DmfFootPlacement;

// The upper three rows of a matrix for column vectors, so the translation is the last number of each row.
// It is DirectXMath's XMFLOAT3X4A, and HLSL's `row_major float3x4`. Its arrays must be aligned to 16 bytes.
typedef struct {
    // A shader transforms `p` by the dot product of each row with `float4(p, 1)`.
    float rows[3][4];
} DmfMatrix3x4;

// One bone of a DirectXTK `Model`.
typedef struct {
    // `ModelBone::name.c_str()`.
    const wchar_t *name;
    // `ModelBone::parentIndex`.
    uint32_t parent;
} DmfModelBone;

// One element of a vertex buffer: 60 bytes.
typedef struct {
    // In the bind pose.
    float position[3];
    // In the bind pose, of length 1.
    float normal[3];
    // v = 0 is the top row of an image.
    float uv[2];
    // Red, green and blue in sRGB, and alpha.
    uint8_t color[4];
    // Indices into the palette. An unused one repeats the first.
    uint16_t bones[4];
    // They add up to 1, and the largest comes first.
    float weights[4];
} DmfVertex;

// A weight past a vertex's fourth. A shader that uses it divides all of the vertex's weights by their sum.
typedef struct {
    // An index into the vertex buffer. The list is sorted by it.
    uint32_t vertex;
    // An index into the palette.
    uint32_t bone;
    // On the scale of the first four.
    float weight;
} DmfExtraWeight;

// What a morph target adds to one vertex at weight 1, before skinning.
typedef struct {
    // An index into the vertex buffer.
    uint32_t vertex;
    // Added to the position.
    float position[3];
    // Added to the normal, which must then be normalised.
    float normal[3];
    // Added to the tangent, likewise.
    float tangent[3];
} DmfMorphOffset;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Why the last call that failed on this thread did so, in English, or "" if none has.
// It is never NULL, and is valid until the next failure on this thread.
const char *dmf_last_error(void);

// Checks a pack and opens it. The `size` bytes need no alignment. They are used in place, so keep them
// alive and unchanged until dmf_pack_destroy.
DmfStatus dmf_pack_open(const void *bytes, size_t size, DmfPack **pack);

// Frees a pack. Its bytes may then be freed too. The handles that were made from it stay valid.
void dmf_pack_destroy(DmfPack *pack);

// Gives the pack's buffers and counts.
DmfStatus dmf_pack_get_info(const DmfPack *pack, DmfPackInfo *info, size_t size);

// Gives the name of a socket, for dmf_character_find_socket.
DmfStatus dmf_pack_get_socket_name(const DmfPack *pack, uint32_t index, const char **name);

// Gives one draw. Draws are sorted by part and then by material, and cover the index buffer once.
DmfStatus dmf_pack_get_draw(const DmfPack *pack, uint32_t index, DmfDraw *draw, size_t size);

// Gives the name of a part: a group of triangles that a game shows or hides together.
DmfStatus dmf_pack_get_part_name(const DmfPack *pack, uint32_t index, const char **name);

// Finds the first part with exactly this name.
DmfStatus dmf_pack_find_part(const DmfPack *pack, const char *name, uint32_t *index);

// Gives one morph target.
DmfStatus dmf_pack_get_morph(const DmfPack *pack, uint32_t index, DmfMorph *morph, size_t size);

// Gives one material.
DmfStatus dmf_pack_get_material(const DmfPack *pack, uint32_t index, DmfMaterial *material, size_t size);

// Gives one map of a material.
DmfStatus dmf_pack_get_map(const DmfPack *pack, uint32_t material, uint32_t index, DmfMap *map, size_t size);

// Gives one texture.
DmfStatus dmf_pack_get_texture(const DmfPack *pack, uint32_t index, DmfTexture *texture, size_t size);

// Gives one image.
DmfStatus dmf_pack_get_image(const DmfPack *pack, uint32_t index, DmfImage *image, size_t size);

// Copies a pack's skeleton.
DmfStatus dmf_skeleton_create(const DmfPack *pack, DmfSkeleton **skeleton);

// Reads the skeleton of a binary Dash model, .dmf or .dmx. The bytes are not needed afterwards.
DmfStatus dmf_skeleton_open_dash(const void *bytes, size_t size, DmfSkeleton **skeleton);

// Reads a bare array of Dash's bone records. It has no header, so `version` must say what it is:
// DMF_DASH_1_5 or DMF_DASH_2. The bytes are not needed afterwards.
DmfStatus dmf_skeleton_open_dash_bones(const void *bytes, size_t size, uint32_t version, DmfSkeleton **skeleton);

// Frees a skeleton.
void dmf_skeleton_destroy(DmfSkeleton *skeleton);

// Gives the number of bones, which may be 0.
DmfStatus dmf_skeleton_get_bone_count(const DmfSkeleton *skeleton, uint32_t *count);

// Gives one bone's name and links.
DmfStatus dmf_skeleton_get_bone(const DmfSkeleton *skeleton, uint32_t index, DmfBone *bone, size_t size);

// Finds the first bone with exactly this name.
DmfStatus dmf_skeleton_find_bone(const DmfSkeleton *skeleton, const char *name, uint32_t *index);

// Copies out the stored local matrices, each from its bone's space to its parent's.
// It is DirectXTK's `CopyBoneTransformsTo`.
DmfStatus dmf_skeleton_get_locals(const DmfSkeleton *skeleton, DmfMatrix *locals, size_t count);

// Replaces the stored local matrices. The inverse bind matrices stay. It allocates.
// It is DirectXTK's `CopyBoneTransformsFrom`.
DmfStatus dmf_skeleton_set_locals(DmfSkeleton *skeleton, const DmfMatrix *locals, size_t count);

// Computes world matrices from the stored local matrices.
// It is DirectXTK's `CopyAbsoluteBoneTransformsTo`.
DmfStatus dmf_skeleton_get_world(const DmfSkeleton *skeleton, DmfMatrix *world, size_t count);

// Copies out the inverse bind matrices, each from the space of the vertices to its bone's.
DmfStatus dmf_skeleton_get_inverse_binds(const DmfSkeleton *skeleton, DmfMatrix *inverse_binds, size_t count);

// Computes world matrices from your local matrices. Both arrays have `count` elements, and may be the same.
// It is DirectXTK's `CopyAbsoluteBoneTransforms`.
DmfStatus dmf_skeleton_compute_world(const DmfSkeleton *skeleton,
                                     const DmfMatrix *locals,
                                     DmfMatrix *world,
                                     size_t count);

// Computes the palette from your world matrices. Both arrays have `count` elements, and may be the same.
DmfStatus dmf_skeleton_compute_palette(const DmfSkeleton *skeleton,
                                       const DmfMatrix *world,
                                       DmfMatrix *palette,
                                       size_t count);

// Copies a pack's skeleton, clips and sockets. The pack is not needed afterwards.
DmfStatus dmf_character_create(const DmfPack *pack, DmfCharacter **character);

// Frees a character. Its players, poses and crowds stay valid.
void dmf_character_destroy(DmfCharacter *character);

// Adds the clips of another pack after the character's, matching bones and morphs by name. `pack` is the one that
// the character was made from. It is an error while the character has players, poses or blend spaces.
DmfStatus dmf_character_add_clips(DmfCharacter *character, const DmfPack *pack, const DmfPack *clips);

// Adds a clip that is the difference of `clip` from the pose that `reference_clip` has at `reference_time`, and gives
// its index. Played on a layer, it is added to the layers below: a flinch on top of any motion. The usual reference
// is the clip's own start. It has the clip's name.
// It is an error while the character has players, poses or blend spaces.
DmfStatus dmf_character_add_additive_clip(DmfCharacter *character,
                                          uint32_t clip,
                                          uint32_t reference_clip,
                                          float reference_time,
                                          uint32_t *index);

// Gives the number of clips.
DmfStatus dmf_character_get_clip_count(const DmfCharacter *character, uint32_t *count);

// Gives one clip.
DmfStatus dmf_character_get_clip(const DmfCharacter *character, uint32_t index, DmfClip *clip, size_t size);

// Finds the first clip with exactly this name.
DmfStatus dmf_character_find_clip(const DmfCharacter *character, const char *name, uint32_t *index);

// Finds the first bone with exactly this name.
DmfStatus dmf_character_find_bone(const DmfCharacter *character, const char *name, uint32_t *index);

// Finds the first socket with exactly this name, or else the first such bone.
DmfStatus dmf_character_find_socket(const DmfCharacter *character, const char *name, DmfSocket *socket);

// Makes a player at the origin, in the rest pose.
DmfStatus dmf_player_create(const DmfCharacter *character, DmfPlayer **player);

// Frees a player.
void dmf_player_destroy(DmfPlayer *player);

// Moves on by some seconds, or back. Each event that a clip passes is delivered exactly once. `step` may be NULL.
DmfStatus dmf_player_advance(DmfPlayer *player, float seconds, DmfStep *step, size_t size);

// Gives one event of the last dmf_player_advance. They come clip by clip, in the order in which each clip met them.
DmfStatus dmf_player_get_event(const DmfPlayer *player, uint32_t index, DmfEvent *event, size_t size);

// Moves the player's transform by the root motion of the last dmf_player_advance. A second call does nothing.
DmfStatus dmf_player_apply_root_motion(DmfPlayer *player);

// Gives the player's place in the scene.
DmfStatus dmf_player_get_transform(const DmfPlayer *player, DmfTransform *transform);

// Places the player in the scene. Its world matrices, palette and sockets include this transform.
DmfStatus dmf_player_set_transform(DmfPlayer *player, const DmfTransform *transform);

// Gives a box in the scene that holds every vertex. It poses nothing, so you can cull first and pose only what is in
// view. It is looser while clips are mixed, and does not allow for IK.
DmfStatus dmf_player_get_bounds(const DmfPlayer *player, DmfBox *bounds);

// Gives the weight of each of the pack's morph targets.
DmfStatus dmf_player_get_morph_weights(const DmfPlayer *player, float *weights, size_t count);

// Holds every morph target of this name at a weight, whatever the clips say.
DmfStatus dmf_player_hold_morph(DmfPlayer *player, const char *name, float weight);

// Gives every morph target of this name back to the clips.
DmfStatus dmf_player_release_morph(DmfPlayer *player, const char *name);

// Sets the default options.
DmfStatus dmf_play_options_init(DmfPlayOptions *options, size_t size);

// Fades a layer to the first clip with this name, from whatever mix it plays now. `options` may be NULL.
DmfStatus dmf_player_play(DmfPlayer *player,
                          uint32_t layer,
                          const char *name,
                          const DmfPlayOptions *options,
                          size_t size);

// The same for a clip's index.
DmfStatus dmf_player_play_clip(DmfPlayer *player,
                               uint32_t layer,
                               uint32_t clip,
                               const DmfPlayOptions *options,
                               size_t size);

// Fades a layer out, to the layers below it.
DmfStatus dmf_player_stop(DmfPlayer *player, uint32_t layer, float fade_time);

// Tells whether what a layer played last is over: it has reached its end and does not loop, or it was stopped.
DmfStatus dmf_player_is_finished(const DmfPlayer *player, uint32_t layer, bool *is_finished);

// Changes the speed of what a layer played last. 0 pauses it.
DmfStatus dmf_player_set_speed(DmfPlayer *player, uint32_t layer, float speed);

// Sets how much a layer counts, from 0 to 1. It starts at 1.
DmfStatus dmf_player_set_weight(DmfPlayer *player, uint32_t layer, float weight);

// Adds a layer over the others, and gives its index. `mask` says how far it moves each bone, from 0 to 1, and is
// copied. With NULL and 0, it moves them all.
DmfStatus dmf_player_add_layer(DmfPlayer *player, const float *mask, size_t count, uint32_t *layer);

// Adds a layer that moves one bone and all below it, such as the spine for the upper body, and gives its index.
// The mask fades in over `feather` bones: with 3, its weights from the top are 0.25, 0.5, 0.75 and then 1.
DmfStatus dmf_player_add_subtree_layer(DmfPlayer *player, uint32_t bone, uint32_t feather, uint32_t *layer);

// Makes a blend space for the players of a character, from 1 to 64 points at different positions.
DmfStatus dmf_blend_space_create(const DmfCharacter *character,
                                 const DmfBlendPoint *points,
                                 size_t count,
                                 DmfBlendSpace **space);

// Frees a blend space. The players that play it go on.
void dmf_blend_space_destroy(DmfBlendSpace *space);

// Fades a layer to a blend space of its character, which always loops. `options` may be NULL.
DmfStatus dmf_player_play_blend_space(DmfPlayer *player,
                                      uint32_t layer,
                                      const DmfBlendSpace *space,
                                      const DmfPlayOptions *options,
                                      size_t size);

// Steers a layer's blend space. The pose follows at once, so change the position gradually.
DmfStatus dmf_player_set_blend_position(DmfPlayer *player, uint32_t layer, float x, float y);

// Makes a character's rest pose, at the origin.
DmfStatus dmf_pose_create(const DmfCharacter *character, DmfPose **pose);

// Frees a pose.
void dmf_pose_destroy(DmfPose *pose);

// Replaces the pose with what a player of its character shows now, under that player's transform.
DmfStatus dmf_pose_sample(DmfPose *pose, const DmfPlayer *player);

// Gives one bone's transform, relative to its parent.
DmfStatus dmf_pose_get_local(const DmfPose *pose, uint32_t bone, DmfTransform *local);

// Replaces one bone's transform, and updates the world matrices from that bone down.
DmfStatus dmf_pose_set_local(DmfPose *pose, uint32_t bone, const DmfTransform *local);

// Gives each bone's world matrix.
DmfStatus dmf_pose_get_world(const DmfPose *pose, DmfMatrix *world, size_t count);

// Gives the palette for the pack's vertex buffer: one matrix for each bone.
DmfStatus dmf_pose_get_palette(const DmfPose *pose, DmfMatrix *palette, size_t count);

// Gives a socket's world matrix.
DmfStatus dmf_pose_get_socket(const DmfPose *pose, const DmfSocket *socket, DmfMatrix *world);

// Sets the defaults. You must then set `bones` and `target`.
DmfStatus dmf_two_bone_ik_init(DmfTwoBoneIk *ik, size_t size);

// Bends a limb so that its end is on the target, or points at it. `has_reached` tells which, and may be NULL.
DmfStatus dmf_pose_solve_two_bone_ik(DmfPose *pose, const DmfTwoBoneIk *ik, size_t size, bool *has_reached);

// Sets the defaults. You must then set `links`, `link_count` and `target`.
DmfStatus dmf_aim_ik_init(DmfAimIk *ik, size_t size);

// Turns a chain of bones towards a target. `has_reached` tells whether the line of sight meets it, and may be NULL.
DmfStatus dmf_pose_solve_aim_ik(DmfPose *pose, const DmfAimIk *ik, size_t size, bool *has_reached);

// Sets the defaults. You must then set `ground`.
DmfStatus dmf_foot_placement_init(DmfFootPlacement *placement, size_t size);

// Fits a humanoid's pose to the ground. Each foot keeps the lift that the clips give it and lies on the slope, and the
// hips follow the lower foot. `has_reached` tells whether both feet got there, and may be NULL.
// It gives DMF_STATUS_NOT_FOUND for a character that is no humanoid.
DmfStatus dmf_pose_place_feet(DmfPose *pose, const DmfFootPlacement *placement, size_t size, bool *has_reached);

// Turns a humanoid's neck and head towards a point in the scene, by at most 80 degrees and with no roll. `target` is
// three floats, and `weight` is from 0 to 1. `has_reached` may be NULL.
// It gives DMF_STATUS_NOT_FOUND for a character that is no humanoid.
DmfStatus dmf_pose_look_at(DmfPose *pose, const float *target, float weight, bool *has_reached);

// Makes a crowd for the players of a character. It gives the world matrices of these sockets too, which may be none.
DmfStatus dmf_crowd_create(const DmfCharacter *character,
                           const DmfSocket *sockets,
                           size_t socket_count,
                           DmfCrowd **crowd);

// Frees a crowd.
void dmf_crowd_destroy(DmfCrowd *crowd);

// Gives the palettes of the players, one after another, each with a matrix for every bone. Those of bones that move
// no vertex and no socket may be left alone. `sockets` gets each player's world matrices of the crowd's sockets.
//
// Both arrays are written in place, so they must be aligned to 16 bytes and must not overlap.
DmfStatus dmf_crowd_sample(DmfCrowd *crowd,
                           const DmfPlayer *const *players,
                           size_t player_count,
                           DmfMatrix3x4 *palettes,
                           size_t palettes_count,
                           DmfMatrix3x4 *sockets,
                           size_t sockets_count);

// Matches a model's bones with a pack's, by name. `bones` and `inverse_binds` have `count` elements, and are
// copied. `inverse_binds` is `Model::invBindPoseMatrices`.
//
// A bone that the pack lacks, such as one that dmf added when it wrote the model, moves as its parent does.
// It is an error if no bone matches.
DmfStatus dmf_bone_map_create(const DmfPack *pack,
                              const DmfModelBone *bones,
                              const DmfMatrix *inverse_binds,
                              size_t count,
                              DmfBoneMap **map);

// Frees a bone map.
void dmf_bone_map_destroy(DmfBoneMap *map);

// Gives the pack's bone that one of the model's bones was matched with, or DMF_NONE.
DmfStatus dmf_bone_map_get_match(const DmfBoneMap *map, uint32_t index, uint32_t *bone);

// Gives the array that `Model::DrawSkinned` takes: one matrix for each of the model's bones.
DmfStatus dmf_pose_get_mapped_palette(const DmfPose *pose, const DmfBoneMap *map, DmfMatrix *palette, size_t count);

// Computes the same array from world matrices of your own, one for each of the pack's bones, in the model's space.
DmfStatus dmf_bone_map_compute_palette(const DmfBoneMap *map,
                                       const DmfMatrix *world,
                                       size_t world_count,
                                       DmfMatrix *palette,
                                       size_t palette_count);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* DMF_H */
