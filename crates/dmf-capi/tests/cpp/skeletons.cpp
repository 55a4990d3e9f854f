// The bone model.

#include "testing.h"

#include <cstring>

// The example of docs/directxtk.md: raising the robot's arm by 90 degrees about Z.
static void check_robot(DmfSkeleton *skeleton) {
    uint32_t count, arm, hand;
    OK(dmf_skeleton_get_bone_count(skeleton, &count));
    OK(dmf_skeleton_find_bone(skeleton, "arm.L", &arm));
    OK(dmf_skeleton_find_bone(skeleton, "hand.L", &hand));

    DmfBone bone, linked;
    OK(dmf_skeleton_get_bone(skeleton, arm, &bone, sizeof bone));
    for (const auto &[index, name] :
         {std::pair{bone.parent, "chest"}, {bone.first_child, "forearm.L"}, {bone.next_sibling, "arm.R"}}) {
        OK(dmf_skeleton_get_bone(skeleton, index, &linked, sizeof linked));
        REQUIRE(std::string(linked.name) == name);
    }
    OK(dmf_skeleton_get_bone(skeleton, hand, &bone, sizeof bone));
    REQUIRE(bone.first_child == DMF_NONE && bone.next_sibling == DMF_NONE);

    Matrices locals(count), world(count), stored(count), inverse_binds(count), palette(count);
    OK(dmf_skeleton_get_locals(skeleton, locals.data(), count));
    const float quarter_turn[] = {0, 1, 0, 0, -1, 0, 0, 0};
    std::memcpy(locals[arm].m, quarter_turn, sizeof quarter_turn);
    OK(dmf_skeleton_compute_world(skeleton, locals.data(), world.data(), count));
    REQUIRE(is_near(translation(world[hand]), {0.66f, 0.95f, 0}));

    OK(dmf_skeleton_get_world(skeleton, stored.data(), count));
    REQUIRE(is_near(translation(stored[hand]), {0.28f, 0.57f, 0}));
    OK(dmf_skeleton_set_locals(skeleton, locals.data(), count));
    OK(dmf_skeleton_get_world(skeleton, stored.data(), count));
    REQUIRE(is_near(stored[hand], world[hand]));

    OK(dmf_skeleton_get_inverse_binds(skeleton, inverse_binds.data(), count));
    OK(dmf_skeleton_compute_palette(skeleton, world.data(), palette.data(), count));
    REQUIRE(is_near(translation(inverse_binds[hand]), {-0.28f, -0.57f, 0}));
    REQUIRE(is_near(palette[0], IDENTITY) && is_near(translation(palette[hand]), {1.23f, 0.67f, 0}));
}

TEST(a_skeleton_comes_from_a_pack_or_from_dash) {
    Skeleton from_pack;
    OK(dmf_skeleton_create(PackFile("hero.dmfpack").pack, &from_pack));
    check_robot(from_pack);

    for (const auto &[path, version] : {std::pair{"robot.dmf", DMF_DASH_1_5}, {"robot.dmx", DMF_DASH_2}}) {
        const Bytes model = read_file(path), bones = read_file(path + std::string("-bones"));
        Skeleton from_model, from_bones;
        OK(dmf_skeleton_open_dash(model.data(), model.size(), &from_model));
        OK(dmf_skeleton_open_dash_bones(bones.data(), bones.size(), version, &from_bones));
        check_robot(from_model);
        check_robot(from_bones);
    }
}

TEST(matrices_may_be_aligned_to_four_bytes_and_computed_in_place) {
    const PackFile hero("hero.dmfpack");
    const size_t count = hero.info.bone_count;
    Skeleton skeleton;
    Matrices expected(count);
    OK(dmf_skeleton_create(hero.pack, &skeleton));
    OK(dmf_skeleton_get_world(skeleton, expected.data(), count));

    // One float comes before the matrices, and a spare matrix after them.
    const float untouched = 7;
    std::vector<float> floats(1 + 16 * (count + 1), untouched);
    auto *matrices = reinterpret_cast<DmfMatrix *>(&floats[1]);
    OK(dmf_skeleton_get_locals(skeleton, matrices, count + 1));
    OK(dmf_skeleton_compute_world(skeleton, matrices, matrices, count + 1));
    for (size_t i = 0; i < count; i++) REQUIRE(is_near(matrices[i], expected[i]));
    REQUIRE(floats[0] == untouched && matrices[count].m[0] == untouched);
}
