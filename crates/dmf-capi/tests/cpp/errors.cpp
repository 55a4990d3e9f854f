// Mistakes that a caller can make.

#include "testing.h"

#include <cstring>
#include <thread>

TEST(a_null_pointer_is_an_error_that_names_it) {
    const Instance hero;
    Pack pack;
    DmfPackInfo info;
    FAILS(dmf_pack_open(nullptr, 100, &pack), NULL_POINTER, "`bytes`");
    FAILS(dmf_pack_open(hero.bytes.data(), hero.bytes.size(), nullptr), NULL_POINTER, "`pack`");
    FAILS(dmf_pack_get_info(nullptr, &info, sizeof info), NULL_POINTER, "`pack`");
    FAILS(dmf_pack_get_info(hero.pack, nullptr, sizeof info), NULL_POINTER, "`info`");
    FAILS(dmf_player_play(hero.player, 0, nullptr, nullptr, 0), NULL_POINTER, "`name`");
    FAILS(dmf_player_advance(nullptr, 1, nullptr, 0), NULL_POINTER, "`player`");
    FAILS(dmf_pose_get_palette(hero.pose, nullptr, 100), NULL_POINTER, "`palette`");
    OK(dmf_player_get_morph_weights(hero.player, nullptr, 0));
}

TEST(a_short_array_is_an_error_and_is_left_alone) {
    const Instance hero;
    Skeleton skeleton;
    uint32_t layer;
    OK(dmf_skeleton_create(hero.pack, &skeleton));
    Matrices matrices(hero.info.bone_count - 1, DmfMatrix{});
    DmfMatrix *const data = matrices.data();
    const size_t count = matrices.size();
    FAILS(dmf_pose_get_palette(hero.pose, data, count), TOO_SMALL, "16 elements, and 17 are needed");
    FAILS(dmf_pose_get_world(hero.pose, data, count), TOO_SMALL, "`world`");
    FAILS(dmf_skeleton_set_locals(skeleton, data, count), TOO_SMALL, "`locals`");
    FAILS(dmf_skeleton_compute_world(skeleton, data, data, count), TOO_SMALL, "`locals`");
    FAILS(dmf_player_add_layer(hero.player, data->m, count, &layer), TOO_SMALL, "`mask`");
    FAILS(dmf_player_get_morph_weights(Instance("knight.dmfpack").player, data->m, 0), TOO_SMALL, "`weights`");
    FAILS(dmf_pose_get_world(hero.pose, data, SIZE_MAX), INVALID_ARGUMENT, "no array can have");
    for (const DmfMatrix &matrix : matrices) REQUIRE(is_near(matrix, DmfMatrix{}));
}

TEST(a_crowd_checks_its_players_and_arrays) {
    const Instance hero, knight("knight.dmfpack");
    const DmfSocket origin = {DMF_NONE, IDENTITY}, lost = {99, IDENTITY};
    Crowd crowd;
    FAILS(dmf_crowd_create(hero.character, &lost, 1, &crowd), OUT_OF_RANGE, "bone 99");
    OK(dmf_crowd_create(hero.character, &origin, 1, &crowd));

    const DmfPlayer *players[] = {hero.player, nullptr, knight.player};
    alignas(16) DmfMatrix3x4 palettes[34], sockets[2];
    auto *misaligned = reinterpret_cast<DmfMatrix3x4 *>(&palettes[0].rows[0][1]);
    FAILS(dmf_crowd_sample(crowd, players, 2, palettes, 34, sockets, 2), NULL_POINTER, "`players[1]`");
    FAILS(dmf_crowd_sample(crowd, &players[2], 1, palettes, 34, sockets, 2), INVALID_ARGUMENT, "player");
    FAILS(dmf_crowd_sample(crowd, players, 1, palettes, 16, sockets, 2), TOO_SMALL, "`palettes`");
    FAILS(dmf_crowd_sample(crowd, players, 1, palettes, 17, nullptr, 0), TOO_SMALL, "`sockets`");
    FAILS(dmf_crowd_sample(crowd, players, 1, misaligned, 17, sockets, 2), MISALIGNED, "16 bytes");
    FAILS(dmf_crowd_sample(crowd, players, 1, palettes, 17, &palettes[16], 1), INVALID_ARGUMENT, "overlap");
    OK(dmf_crowd_sample(crowd, nullptr, 0, nullptr, 0, nullptr, 0));
}

TEST(indices_names_and_values_are_checked) {
    const Instance hero, knight("knight.dmfpack");
    DmfMaterial material;
    DmfEvent event;
    uint32_t index;
    bool is_finished;
    FAILS(dmf_pack_get_material(hero.pack, 1, &material, sizeof material), OUT_OF_RANGE, "no material 1 among 1");
    FAILS(dmf_player_get_event(hero.player, 0, &event, sizeof event), OUT_OF_RANGE, "event 0");
    FAILS(dmf_player_play_clip(hero.player, 0, DMF_NONE, nullptr, 0), OUT_OF_RANGE, "clip");
    FAILS(dmf_player_play(hero.player, 1, "Walk", nullptr, 0), OUT_OF_RANGE, "layer 1");
    FAILS(dmf_player_is_finished(hero.player, 1, &is_finished), OUT_OF_RANGE, "layer 1");
    FAILS(dmf_player_add_subtree_layer(hero.player, 17, 0, &index), OUT_OF_RANGE, "bone 17");
    FAILS(dmf_player_play(hero.player, 0, "Fly", nullptr, 0), NOT_FOUND, "\"Fly\"");
    FAILS(dmf_player_hold_morph(hero.player, "smile", 1), NOT_FOUND, "\"smile\"");
    FAILS(dmf_character_find_bone(hero.character, "\xff", &index), INVALID_ARGUMENT, "UTF-8");
    FAILS(dmf_player_advance(hero.player, NAN, nullptr, 0), INVALID_ARGUMENT, "NaN");

    DmfPlayOptions options = play_options();
    options.ending = 3;
    FAILS(dmf_player_play(hero.player, 0, "Walk", &options, sizeof options), INVALID_ARGUMENT, "DmfEnding");
    const DmfTransform zeros = {};
    FAILS(dmf_player_set_transform(hero.player, &zeros), INVALID_ARGUMENT, "rotation");
    DmfTwoBoneIk arm;
    DmfAimIk look;
    OK(dmf_two_bone_ik_init(&arm, sizeof arm));
    OK(dmf_aim_ik_init(&look, sizeof look));
    FAILS(dmf_pose_solve_two_bone_ik(hero.pose, &arm, sizeof arm, nullptr), INVALID_ARGUMENT, "does not hang");
    FAILS(dmf_pose_solve_aim_ik(hero.pose, &look, sizeof look, nullptr), INVALID_ARGUMENT, "link_count");
}

TEST(handles_that_do_not_belong_together_are_refused) {
    const Instance hero, twin, knight("knight.dmfpack");
    const DmfBlendPoint point = {0, 0, 0};
    BlendSpace space;
    uint32_t index;
    OK(dmf_blend_space_create(twin.character, &point, 1, &space));
    FAILS(dmf_player_play_blend_space(hero.player, 0, space, nullptr, 0), INVALID_ARGUMENT, "another character");
    FAILS(dmf_pose_sample(hero.pose, knight.player), INVALID_ARGUMENT, "different characters");
    FAILS(dmf_character_add_additive_clip(hero.character, 0, 0, 0, &index), INVALID_ARGUMENT, "before you make");

    Character character;
    OK(dmf_character_create(hero.pack, &character));
    FAILS(dmf_character_add_clips(character, hero.pack, knight.pack), INVALID_ARGUMENT, "elbow");
    FAILS(dmf_character_add_clips(character, knight.pack, knight.pack), INVALID_ARGUMENT, "clip");
    OK(dmf_character_get_clip_count(character, &index));
    REQUIRE(index == 3);
}

TEST(a_struct_may_be_from_a_later_header) {
    const Instance hero;
    struct {
        DmfPlayOptions options;
        uint32_t later_field;
    } grown = {{}, 7};
    OK(dmf_play_options_init(&grown.options, sizeof grown));
    REQUIRE(grown.options.speed == 1 && grown.later_field == 0);
    OK(dmf_player_play(hero.player, 0, "Walk", &grown.options, sizeof grown));
    grown.later_field = 1;
    FAILS(dmf_player_play(hero.player, 0, "Walk", &grown.options, sizeof grown), INVALID_ARGUMENT, "this version");
    FAILS(dmf_play_options_init(&grown.options, sizeof(void *)), TOO_SMALL, "should be 20");
}

TEST(a_file_that_is_cut_short_is_an_error_and_gives_no_handle) {
    const PackFile knight("knight.dmfpack");
    const Bytes dash = read_file("robot.dmx"), bones = read_file("robot.dmx-bones");
    for (size_t size = 0; size < knight.bytes.size(); size += 7) {
        const Bytes cut(knight.bytes.data(), knight.bytes.data() + size);
        DmfPack *pack = knight.pack;
        FAILS(dmf_pack_open(cut.data(), size, &pack), INVALID_FILE, "");
        REQUIRE(pack == nullptr);
    }
    Skeleton skeleton;
    FAILS(dmf_skeleton_open_dash(dash.data(), dash.size() / 2, &skeleton), INVALID_FILE, "");
    FAILS(dmf_skeleton_open_dash(knight.bytes.data(), knight.bytes.size(), &skeleton), INVALID_FILE, "");
    FAILS(dmf_skeleton_open_dash_bones(bones.data(), bones.size() - 1, DMF_DASH_2, &skeleton), INVALID_FILE, "");
    FAILS(dmf_skeleton_open_dash_bones(bones.data(), bones.size(), 2, &skeleton), INVALID_ARGUMENT, "DMF_DASH_2");
}

TEST(each_thread_has_its_own_message) {
    FAILS(dmf_player_apply_root_motion(nullptr), NULL_POINTER, "`player`");
    std::string before;
    std::thread([&] {
        before = dmf_last_error();
        dmf_pose_sample(nullptr, nullptr);
    }).join();
    REQUIRE(before.empty() && std::strstr(dmf_last_error(), "`player`"));
}
