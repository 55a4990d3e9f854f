// What all the tests use. They run in the folder that xtask-capi has written.
#pragma once

#include <dmf.h>

#include <array>
#include <cmath>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <string>
#include <vector>

// Declares a test, which main runs.
#define TEST(name)                                         \
    static void name();                                    \
    static const bool name##_added = add_test(#name, name); \
    static void name()

#define REQUIRE(condition) require(condition, __FILE__, __LINE__, #condition)
#define OK(call) require_status(call, DMF_STATUS_OK, "", __FILE__, __LINE__)
// The call must fail with this status, and with these words in its message.
#define FAILS(call, status, words) require_status(call, DMF_STATUS_##status, words, __FILE__, __LINE__)

bool add_test(const char *name, void (*test)());

inline void require(bool holds, const char *file, int line, const std::string &what) {
    if (!holds) throw std::runtime_error(file + (":" + std::to_string(line)) + ": " + what);
}

inline void require_status(DmfStatus found, DmfStatus expected, const char *words, const char *file, int line) {
    const std::string message = found == DMF_STATUS_OK ? "" : dmf_last_error();
    const bool is_expected = found == expected && message.find(words) != std::string::npos;
    require(is_expected, file, line, "status " + std::to_string(found) + ": " + message);
}

using Bytes = std::vector<char>;
using Matrices = std::vector<DmfMatrix>;
using Point = std::array<float, 3>;

constexpr DmfMatrix IDENTITY = {{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}};

inline Bytes read_file(const std::string &path) {
    std::ifstream file(path, std::ios::binary);
    require(file.is_open(), __FILE__, __LINE__, "there is no " + path);
    return {std::istreambuf_iterator<char>(file), {}};
}

// The models are about one unit tall, so this allows for rounding only.
inline bool is_near(float a, float b) { return std::abs(a - b) <= 1e-5f; }

inline bool is_near(const float *a, const float *b, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!is_near(a[i], b[i])) return false;
    }
    return true;
}

inline bool is_near(const Point &a, const Point &b) { return is_near(a.data(), b.data(), 3); }
inline bool is_near(const DmfMatrix &a, const DmfMatrix &b) { return is_near(a.m, b.m, 16); }
inline Point translation(const DmfMatrix &matrix) { return {matrix.m[12], matrix.m[13], matrix.m[14]}; }

// Owns a handle. Its address is where a function puts the handle.
template <typename T, void (*destroy)(T *)>
class Handle {
public:
    Handle() = default;
    Handle(const Handle &) = delete;
    ~Handle() { destroy(pointer); }
    operator T *() const { return pointer; }
    T **operator&() { return &pointer; }

private:
    T *pointer = nullptr;
};

using BlendSpace = Handle<DmfBlendSpace, dmf_blend_space_destroy>;
using BoneMap = Handle<DmfBoneMap, dmf_bone_map_destroy>;
using Character = Handle<DmfCharacter, dmf_character_destroy>;
using Crowd = Handle<DmfCrowd, dmf_crowd_destroy>;
using Pack = Handle<DmfPack, dmf_pack_destroy>;
using Player = Handle<DmfPlayer, dmf_player_destroy>;
using Pose = Handle<DmfPose, dmf_pose_destroy>;
using Skeleton = Handle<DmfSkeleton, dmf_skeleton_destroy>;

struct PackFile {
    Bytes bytes;
    Pack pack;
    DmfPackInfo info;

    explicit PackFile(const std::string &path) : bytes(read_file(path)) {
        OK(dmf_pack_open(bytes.data(), bytes.size(), &pack));
        OK(dmf_pack_get_info(pack, &info, sizeof info));
    }
};

// A pack with one player and one pose.
struct Instance : PackFile {
    Character character;
    Player player;
    Pose pose;

    explicit Instance(const std::string &path = "hero.dmfpack") : PackFile(path) {
        OK(dmf_character_create(pack, &character));
        OK(dmf_player_create(character, &player));
        OK(dmf_pose_create(character, &pose));
    }

    uint32_t bone(const char *name) const {
        uint32_t index;
        OK(dmf_character_find_bone(character, name, &index));
        return index;
    }

    DmfMatrix world(const char *name) const {
        Matrices all(info.bone_count);
        OK(dmf_pose_get_world(pose, all.data(), all.size()));
        return all[bone(name)];
    }

    Matrices palette() const {
        Matrices all(info.bone_count);
        OK(dmf_pose_get_palette(pose, all.data(), all.size()));
        return all;
    }
};

inline DmfPlayOptions play_options() {
    DmfPlayOptions options;
    OK(dmf_play_options_init(&options, sizeof options));
    return options;
}
