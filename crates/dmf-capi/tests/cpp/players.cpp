// Players, poses, IK and crowds.

#include "testing.h"

#include <thread>

// xtask/capi/src/script.rs gives the same commands in Rust.
TEST(a_script_of_commands_gives_rusts_palettes) {
    const PackFile hero("hero.dmfpack"), moves("moves.dmfpack");
    Character character;
    uint32_t wave, flinch, chest, head, upper_body, additive;
    OK(dmf_character_create(hero.pack, &character));
    OK(dmf_character_add_clips(character, hero.pack, moves.pack));
    OK(dmf_character_find_clip(character, "Wave", &wave));
    OK(dmf_character_add_additive_clip(character, wave, wave, 0.1f, &flinch));
    OK(dmf_character_find_bone(character, "chest", &chest));
    OK(dmf_character_find_bone(character, "head", &head));

    Player player;
    Pose pose;
    BlendSpace space;
    const DmfBlendPoint points[] = {{0, 0, 0}, {1, 1, 0}, {2, 0, 1}};
    const DmfTransform start = {{1, 0, 2}, {0, 3, 0, 4}, {2, 2, 2}};
    std::vector<float> half(hero.info.bone_count, 0.5f);
    OK(dmf_player_create(character, &player));
    OK(dmf_pose_create(character, &pose));
    OK(dmf_blend_space_create(character, points, 3, &space));
    OK(dmf_player_set_transform(player, &start));
    OK(dmf_player_add_subtree_layer(player, chest, 1, &upper_body));
    OK(dmf_player_add_layer(player, half.data(), half.size(), &additive));

    DmfTwoBoneIk arm;
    OK(dmf_two_bone_ik_init(&arm, sizeof arm));
    OK(dmf_character_find_bone(character, "arm.L", &arm.bones[0]));
    OK(dmf_character_find_bone(character, "forearm.L", &arm.bones[1]));
    OK(dmf_character_find_bone(character, "hand.L", &arm.bones[2]));
    arm.target[1] = 2, arm.pole[2] = -1, arm.hinge[0] = -1, arm.weight = 0.75f, arm.softening = 0.1f;
    DmfAimIk look;
    const DmfAimLink links[] = {{chest, 0.25f}, {head, 1}};
    OK(dmf_aim_ik_init(&look, sizeof look));
    look.links = links, look.link_count = 2;
    look.target[0] = -5, look.origin[1] = 0.25f, look.up[1] = 1, look.weight = 0.5f, look.max_angle = 1;

    std::ifstream expected("script.txt");
    Matrices palette(hero.info.bone_count);
    for (int frame = 0; frame < 60; frame++) {
        DmfPlayOptions options = play_options();
        if (frame == 0) OK(dmf_player_play(player, DMF_BASE_LAYER, "Stride", nullptr, 0));
        if (frame == 5) {
            options.ending = DMF_ENDING_FADE_OUT, options.speed = 2, options.fade_time = 0.1f;
            OK(dmf_player_play(player, upper_body, "Wave", &options, sizeof options));
        }
        if (frame == 10) OK(dmf_player_play_clip(player, additive, flinch, &options, sizeof options));
        if (frame == 15) OK(dmf_player_set_weight(player, additive, 0.75f));
        if (frame == 20) OK(dmf_player_play_blend_space(player, DMF_BASE_LAYER, space, nullptr, 0));
        if (frame == 25) OK(dmf_player_set_blend_position(player, DMF_BASE_LAYER, 0.25f, 0.5f));
        if (frame == 30) OK(dmf_player_set_speed(player, DMF_BASE_LAYER, -0.5f));
        if (frame == 35) OK(dmf_player_stop(player, additive, 0.3f));
        if (frame == 40 || frame == 45) {
            options.ending = DMF_ENDING_HOLD, options.start_time = 0.75f, options.restart = 1;
            OK(dmf_player_play(player, DMF_BASE_LAYER, "Hurry", &options, sizeof options));
        }
        OK(dmf_player_advance(player, 1.0f / 30, nullptr, 0));
        OK(dmf_player_apply_root_motion(player));
        OK(dmf_pose_sample(pose, player));
        OK(dmf_pose_solve_two_bone_ik(pose, &arm, sizeof arm, nullptr));
        OK(dmf_pose_solve_aim_ik(pose, &look, sizeof look, nullptr));
        OK(dmf_pose_get_palette(pose, palette.data(), palette.size()));
        for (const DmfMatrix &matrix : palette) {
            DmfMatrix rusts;
            for (float &number : rusts.m) expected >> number;
            REQUIRE(expected && is_near(matrix, rusts));
        }
    }
    bool is_finished = false;
    OK(dmf_player_is_finished(player, DMF_BASE_LAYER, &is_finished));
    REQUIRE(is_finished);
}

TEST(a_step_brings_events_and_root_motion) {
    const Instance hero;
    DmfClip clip;
    OK(dmf_character_get_clip(hero.character, 2, &clip, sizeof clip));
    REQUIRE(std::string(clip.name) == "Stride" && clip.duration == 1 && clip.has_root_motion && !clip.is_additive);

    // The clip goes one unit forward, with a footstep at 0.25 and at 0.75.
    DmfStep step;
    DmfEvent event;
    OK(dmf_player_play(hero.player, DMF_BASE_LAYER, "Stride", nullptr, 0));
    OK(dmf_player_advance(hero.player, 1.5f, &step, sizeof step));
    OK(dmf_player_get_event(hero.player, 1, &event, sizeof event));
    REQUIRE(step.event_count == 3 && is_near(step.translation[2], 1.5f));
    REQUIRE(std::string(event.name) == "footstep_right" && std::string(event.clip_name) == "Stride");
    REQUIRE(event.time == 0.75f && event.layer == DMF_BASE_LAYER && event.weight == 1);

    DmfTransform transform;
    OK(dmf_player_apply_root_motion(hero.player));
    OK(dmf_player_apply_root_motion(hero.player));
    OK(dmf_player_get_transform(hero.player, &transform));
    REQUIRE(is_near(transform.position[2], 1.5f));
    OK(dmf_player_advance(hero.player, 0.1f, &step, sizeof step));
    REQUIRE(step.event_count == 0);
}

TEST(a_socket_follows_ik_and_a_bone_that_is_set) {
    const Instance hero;
    DmfTwoBoneIk arm;
    bool has_reached = false;
    OK(dmf_two_bone_ik_init(&arm, sizeof arm));
    arm.bones[0] = hero.bone("arm.L"), arm.bones[1] = hero.bone("forearm.L"), arm.bones[2] = hero.bone("hand.L");
    arm.target[0] = 0.3f, arm.target[1] = 0.9f, arm.target[2] = 0.25f;
    OK(dmf_pose_solve_two_bone_ik(hero.pose, &arm, sizeof arm, &has_reached));
    REQUIRE(has_reached && is_near(translation(hero.world("hand.L")), {0.3f, 0.9f, 0.25f}));
    arm.target[2] = 9;
    OK(dmf_pose_solve_two_bone_ik(hero.pose, &arm, sizeof arm, &has_reached));
    REQUIRE(!has_reached);

    // The grip is 0.1 in front of the right hand.
    DmfSocket grip;
    DmfTransform hips;
    DmfMatrix world;
    OK(dmf_character_find_socket(hero.character, "grip", &grip));
    OK(dmf_pose_get_local(hero.pose, hero.bone("hips"), &hips));
    hips.position[1] += 1;
    OK(dmf_pose_set_local(hero.pose, hero.bone("hips"), &hips));
    OK(dmf_pose_get_socket(hero.pose, &grip, &world));
    REQUIRE(is_near(translation(world), {-0.28f, 1.57f, 0.1f}));
}

TEST(a_humanoid_stands_on_a_slope_and_looks_at_a_point) {
    const Instance hero;
    float slope = 0.2f;
    bool has_reached = false;
    DmfFootPlacement placement;
    OK(dmf_foot_placement_init(&placement, sizeof placement));
    FAILS(dmf_pose_place_feet(hero.pose, &placement, sizeof placement, nullptr), NULL_POINTER, "ground");
    placement.user_data = &slope;
    placement.ground = [](void *user_data, float x, float, float) {
        const float rise = *static_cast<float *>(user_data);
        return DmfGround{rise * x, {-rise, 1, 0}};
    };
    OK(dmf_pose_place_feet(hero.pose, &placement, sizeof placement, &has_reached));
    const Point left = translation(hero.world("foot.L")), right = translation(hero.world("foot.R"));
    REQUIRE(has_reached && is_near(left[1] - right[1], slope * (left[0] - right[0])));

    const float ahead_left[] = {1000, 1, 1000};
    OK(dmf_pose_look_at(hero.pose, ahead_left, 1, &has_reached));
    const DmfMatrix head = hero.world("head");
    REQUIRE(has_reached && head.m[8] > 0.7f && head.m[10] > 0.7f);
    FAILS(dmf_pose_look_at(Instance("knight.dmfpack").pose, ahead_left, 1, nullptr), NOT_FOUND, "humanoid");
}

TEST(bounds_follow_the_player) {
    const Instance hero;
    const DmfTransform transform = {{10, 0, 0}, {0, 0, 0, 1}, {1, 1, 1}};
    DmfBox box;
    OK(dmf_player_play(hero.player, DMF_BASE_LAYER, "Wave", nullptr, 0));
    OK(dmf_player_set_transform(hero.player, &transform));
    OK(dmf_player_get_bounds(hero.player, &box));
    // The robot is 1.7 tall.
    REQUIRE(box.min[0] > 9 && box.max[0] < 11 && box.min[1] < 0.001f && box.max[1] > 1.69f);
}

TEST(morphs_are_played_and_held) {
    const Instance knight("knight.dmfpack");
    float weight;
    OK(dmf_player_play(knight.player, DMF_BASE_LAYER, "thrust", nullptr, 0));
    OK(dmf_player_advance(knight.player, 0.25f, nullptr, 0));
    OK(dmf_player_hold_morph(knight.player, "swell", 0.75f));
    OK(dmf_player_get_morph_weights(knight.player, &weight, 1));
    REQUIRE(weight == 0.75f);
    OK(dmf_player_release_morph(knight.player, "swell"));
    OK(dmf_player_get_morph_weights(knight.player, &weight, 1));
    REQUIRE(is_near(weight, 0.25f));
}

static bool is_near(const DmfMatrix3x4 &a, const DmfMatrix &b) {
    for (int i = 0; i < 12; i++) {
        if (!is_near(a.rows[i % 3][i / 3], b.m[i / 3 * 4 + i % 3])) return false;
    }
    return true;
}

TEST(crowds_on_two_threads_give_each_players_palette_and_socket) {
    const Instance hero;
    // Each half fills whole SIMD batches, and leaves some players over.
    constexpr size_t HALF = 19;
    const size_t bones = hero.info.bone_count;
    Player owned[2 * HALF];
    std::vector<const DmfPlayer *> players;
    for (Player &player : owned) {
        const float offset = 0.03f * static_cast<float>(players.size());
        const DmfTransform transform = {{offset, 0, 0}, {0, offset, 0, 1}, {1, 1, 1}};
        OK(dmf_player_create(hero.character, &player));
        OK(dmf_player_set_transform(player, &transform));
        OK(dmf_player_play(player, DMF_BASE_LAYER, players.size() % 2 ? "Walk" : "Wave", nullptr, 0));
        OK(dmf_player_advance(player, offset, nullptr, 0));
        players.push_back(player);
    }

    DmfSocket grip;
    OK(dmf_character_find_socket(hero.character, "grip", &grip));
    std::vector<DmfMatrix3x4> palettes(2 * HALF * bones), grips(2 * HALF);
    const auto sample_half = [&](size_t first) {
        Crowd crowd;
        OK(dmf_crowd_create(hero.character, &grip, 1, &crowd));
        OK(dmf_crowd_sample(crowd, &players[first], HALF, &palettes[first * bones], HALF * bones, &grips[first], HALF));
    };
    std::thread first(sample_half, 0), second(sample_half, HALF);
    first.join();
    second.join();

    for (size_t i = 0; i < players.size(); i++) {
        DmfMatrix world;
        OK(dmf_pose_sample(hero.pose, players[i]));
        OK(dmf_pose_get_socket(hero.pose, &grip, &world));
        REQUIRE(is_near(grips[i], world));
        const Matrices alone = hero.palette();
        for (size_t bone = 0; bone < bones; bone++) REQUIRE(is_near(palettes[i * bones + bone], alone[bone]));
    }
}

TEST(a_player_outlives_its_character_and_its_pack) {
    Player player;
    OK(dmf_player_create(Instance().character, &player));
    DmfEvent event;
    OK(dmf_player_play(player, DMF_BASE_LAYER, "Stride", nullptr, 0));
    OK(dmf_player_advance(player, 0.5f, nullptr, 0));
    OK(dmf_player_get_event(player, 0, &event, sizeof event));
    REQUIRE(std::string(event.name) == "footstep_left");
}
