// A pack's buffers, materials and images. The values are those of the fixture `knight`.

#include "testing.h"

#include <cstring>

TEST(buffers_lie_in_the_callers_bytes_and_have_the_headers_layout) {
    const PackFile knight("knight.dmfpack");
    const DmfPackInfo &info = knight.info;
    const char *start = static_cast<const char *>(info.vertices.data);
    REQUIRE(start > knight.bytes.data() && start < knight.bytes.data() + knight.bytes.size());
    REQUIRE(info.vertices.stride == sizeof(DmfVertex) && info.indices.count == 15);
    REQUIRE(info.tangents.count == info.vertices.count && std::string(info.copyright) == "MIT");

    // The sword is one triangle on the hand.
    uint32_t sword;
    const char *name;
    DmfDraw draw;
    OK(dmf_pack_find_part(knight.pack, "sword", &sword));
    OK(dmf_pack_get_part_name(knight.pack, sword, &name));
    OK(dmf_pack_get_draw(knight.pack, info.draw_count - 1, &draw, sizeof draw));
    REQUIRE(std::string(name) == "sword" && draw.part == sword && draw.material == 1);
    REQUIRE(draw.first_index == 12 && draw.index_count == 3);
    const auto *indices = static_cast<const uint32_t *>(info.indices.data);
    const DmfVertex &tip = static_cast<const DmfVertex *>(info.vertices.data)[indices[14]];
    REQUIRE(tip.position[1] == 2.5f && tip.normal[2] == 1 && tip.color[3] == 255);
    REQUIRE(tip.bones[0] == 2 && tip.weights[0] == 1);

    REQUIRE(info.extra_weights.count == 1 && static_cast<const DmfExtraWeight *>(info.extra_weights.data)->bone == 4);
    DmfMorph morph;
    OK(dmf_pack_get_morph(knight.pack, 0, &morph, sizeof morph));
    REQUIRE(std::string(morph.name) == "swell" && morph.part == 0 && morph.offsets.count == 1);
    REQUIRE(static_cast<const DmfMorphOffset *>(morph.offsets.data)->position[0] == 0.25f);
    OK(dmf_pack_get_socket_name(knight.pack, info.socket_count - 1, &name));
    REQUIRE(std::string(name) == "grip");
}

TEST(materials_lead_to_textures_and_images) {
    const PackFile knight("knight.dmfpack");
    DmfMaterial cloth, glass;
    OK(dmf_pack_get_material(knight.pack, 0, &cloth, sizeof cloth));
    OK(dmf_pack_get_material(knight.pack, 1, &glass, sizeof glass));
    REQUIRE(std::string(cloth.name) == "cloth" && cloth.shading == DMF_SHADING_LAMBERT && !cloth.is_blended);
    REQUIRE(glass.shading == DMF_SHADING_PHONG && glass.is_blended && glass.opacity == 0.5f);
    REQUIRE(glass.base_color[2] == 0.6f && glass.base_color_texture == DMF_NONE && glass.map_count == 0);

    DmfMap map;
    OK(dmf_pack_get_map(knight.pack, 0, cloth.map_count - 1, &map, sizeof map));
    REQUIRE(map.role == DMF_MAP_ROLE_NORMAL && std::string(map.role_name) == "normal" && map.uv_scale[0] == 1);
    REQUIRE(map.uvs.count == knight.info.vertices.count && static_cast<const float *>(map.uvs.data)[1] == 0.25f);

    DmfTexture texture;
    DmfImage image;
    OK(dmf_pack_get_texture(knight.pack, cloth.base_color_texture, &texture, sizeof texture));
    OK(dmf_pack_get_image(knight.pack, texture.image, &image, sizeof image));
    REQUIRE(std::string(texture.name) == "sleeve" && texture.wrap_u == DMF_WRAP_REPEAT);
    REQUIRE(image.encoding == DMF_ENCODING_PNG && std::memcmp(image.data, "\x89PNG", 4) == 0);
    REQUIRE(std::memcmp(static_cast<const char *>(image.data) + image.size - 8, "IEND", 4) == 0);
}

TEST(a_pack_opens_at_any_address) {
    Bytes bytes = read_file("hero.dmfpack");
    bytes.insert(bytes.begin(), 0);
    Pack pack;
    Character character;
    OK(dmf_pack_open(bytes.data() + 1, bytes.size() - 1, &pack));
    OK(dmf_character_create(pack, &character));
}
