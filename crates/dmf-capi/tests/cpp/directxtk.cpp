// A pack's poses, drawn on a CMO and an SDKMESH of the same model, put the skin where the source model has it.

#include "directxtk_model.h"

#include <algorithm>

static DmfStatus create_map(const DmfPack *pack, const Model &model, DmfBoneMap **map) {
    std::vector<DmfModelBone> bones;
    for (const auto &bone : model.bones) bones.push_back({bone.name.c_str(), bone.parentIndex});
    return dmf_bone_map_create(pack, bones.data(), model.invBindPoseMatrices.data(), bones.size(), map);
}

// Whether each of `points` is within `tolerance` of one of `others`, on every axis.
// The files order their vertices differently.
static bool are_among(const std::vector<Point> &points, std::vector<Point> others, float tolerance) {
    std::sort(others.begin(), others.end());
    return std::all_of(points.begin(), points.end(), [&](const Point &point) {
        auto other = std::lower_bound(others.begin(), others.end(), Point{point[0] - tolerance, -INFINITY, -INFINITY});
        for (; other != others.end() && (*other)[0] <= point[0] + tolerance; ++other) {
            const float dy = (*other)[1] - point[1], dz = (*other)[2] - point[2];
            if (std::abs(dy) <= tolerance && std::abs(dz) <= tolerance) return true;
        }
        return false;
    });
}

// Each line of NAME.txt has a clip, a time, a tolerance, a count, and that many of the source's skinned vertices.
static void check_skin(const std::string &name, const std::string &format, const Model &model) {
    const Instance instance(name + ".dmfpack");
    BoneMap map;
    OK(create_map(instance.pack, model, &map));
    // A half turn about Y.
    const DmfTransform transform = {{0, 0, 0}, {0, 1, 0, 0}, {1, 1, 1}};
    OK(dmf_player_set_transform(instance.player, &transform));

    std::ifstream lines(name + ".txt");
    DmfPlayOptions options = play_options();
    options.ending = DMF_ENDING_HOLD, options.fade_time = 0, options.restart = 1;
    Matrices palette(model.bones.size());
    float tolerance;
    size_t count = 0;
    for (uint32_t clip; lines >> clip >> options.start_time >> tolerance >> count;) {
        std::vector<Point> expected(count);
        for (Point &point : expected) {
            lines >> point[0] >> point[1] >> point[2];
            point = {-point[0], point[1], -point[2]};
        }
        OK(dmf_player_play_clip(instance.player, DMF_BASE_LAYER, clip, &options, sizeof options));
        OK(dmf_pose_sample(instance.pose, instance.player));
        OK(dmf_pose_get_mapped_palette(instance.pose, map, palette.data(), palette.size()));
        const std::vector<Point> drawn = model.DrawSkinned(palette);
        const bool is_in_place = are_among(drawn, expected, tolerance) && are_among(expected, drawn, tolerance);
        require(is_in_place, __FILE__, __LINE__, name + format + " differs in clip " + std::to_string(clip));
    }
    REQUIRE(lines.eof() && count > 0);
}

TEST(draw_skinned_puts_the_skin_where_the_source_has_it) {
    std::ifstream names("directxtk.txt");
    REQUIRE(names.peek() != EOF);
    for (std::string name; std::getline(names, name);) {
        check_skin(name, ".cmo", Model::from_cmo(name + ".cmo"));
        check_skin(name, ".sdkmesh", Model::from_sdkmesh(name + ".sdkmesh"));
    }
}

TEST(a_map_tells_its_matches_and_takes_any_world_matrices) {
    const Instance rigid("rigid.dmfpack");
    const Model model = Model::from_sdkmesh("rigid.sdkmesh");
    BoneMap map;
    uint32_t head, frame_of_mesh;
    OK(create_map(rigid.pack, model, &map));
    OK(dmf_bone_map_get_match(map, 2, &head));
    OK(dmf_bone_map_get_match(map, model.meshes.back().boneIndex, &frame_of_mesh));
    REQUIRE(model.bones[2].name == L"head" && head == rigid.bone("head") && frame_of_mesh == DMF_NONE);

    Matrices world(rigid.info.bone_count), from_world(model.bones.size()), from_pose(model.bones.size());
    OK(dmf_player_play(rigid.player, DMF_BASE_LAYER, "Walk", nullptr, 0));
    OK(dmf_pose_sample(rigid.pose, rigid.player));
    OK(dmf_pose_get_world(rigid.pose, world.data(), world.size()));
    OK(dmf_pose_get_mapped_palette(rigid.pose, map, from_pose.data(), from_pose.size()));
    OK(dmf_bone_map_compute_palette(map, world.data(), world.size(), from_world.data(), from_world.size()));
    for (size_t i = 0; i < from_pose.size(); i++) REQUIRE(is_near(from_world[i], from_pose[i]));
}

TEST(a_map_refuses_another_character_and_broken_links) {
    const Instance hero, knight("knight.dmfpack");
    Model model = Model::from_cmo("robot.cmo");
    Matrices palette(model.bones.size());
    BoneMap map, refused;
    OK(create_map(hero.pack, model, &map));
    FAILS(dmf_pose_get_mapped_palette(knight.pose, map, palette.data(), palette.size()), INVALID_ARGUMENT, "pack");
    FAILS(dmf_pose_get_mapped_palette(hero.pose, map, palette.data(), palette.size() - 1), TOO_SMALL, "`palette`");
    FAILS(create_map(knight.pack, model, &refused), INVALID_ARGUMENT, "none of the model's 16 bones");
    FAILS(create_map(hero.pack, Model(), &refused), INVALID_ARGUMENT, "ModelLoader_IncludeBones");
    model.bones[0].parentIndex = 1;
    FAILS(create_map(hero.pack, model, &refused), INVALID_ARGUMENT, "cycle");
    model.bones[0].parentIndex = 99;
    FAILS(create_map(hero.pack, model, &refused), OUT_OF_RANGE, "bone 99");
}
