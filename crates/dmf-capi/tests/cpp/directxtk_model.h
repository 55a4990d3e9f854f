// A stand-in for DirectXTK's Model, which needs Direct3D. It reads the bones and the skin of a CMO or an SDKMESH that
// dmf wrote, by DirectXTK's rules and with none of dmf's code, and skins the vertices as DrawSkinned would.
#pragma once

#include "testing.h"

#include <cstring>

// A row vector times a matrix, as in DirectXMath.
inline Point transform_point(const Point &point, const DmfMatrix &matrix) {
    Point result = translation(matrix);
    for (int i = 0; i < 9; i++) result[i % 3] += point[i / 3] * matrix.m[i / 3 * 4 + i % 3];
    return result;
}

// `first` and then `second`.
inline DmfMatrix multiply(const DmfMatrix &first, const DmfMatrix &second) {
    DmfMatrix product = {};
    for (int i = 0; i < 16; i++) {
        for (int k = 0; k < 4; k++) product.m[i] += first.m[i / 4 * 4 + k] * second.m[k * 4 + i % 4];
    }
    return product;
}

// By Cramer's rule.
inline DmfMatrix inverse(const DmfMatrix &matrix) {
    const auto at = [&](int row, int column) { return double{matrix.m[row % 3 * 4 + column % 3]}; };
    const auto cofactor = [&](int r, int c) {
        return at(r + 1, c + 1) * at(r + 2, c + 2) - at(r + 1, c + 2) * at(r + 2, c + 1);
    };
    const double determinant = at(0, 0) * cofactor(0, 0) + at(0, 1) * cofactor(0, 1) + at(0, 2) * cofactor(0, 2);
    DmfMatrix result = IDENTITY;
    for (int i = 0; i < 9; i++) result.m[i / 3 * 4 + i % 3] = static_cast<float>(cofactor(i % 3, i / 3) / determinant);
    const Point moved = transform_point(translation(matrix), result);
    for (int axis = 0; axis < 3; axis++) result.m[12 + axis] = -moved[axis];
    return result;
}

class Reader {
public:
    explicit Reader(const std::string &path) : bytes(read_file(path)) {}

    template <typename T>
    T at(size_t offset) const {
        REQUIRE(offset + sizeof(T) <= bytes.size());
        T value;
        std::memcpy(&value, &bytes[offset], sizeof value);
        return value;
    }

    template <typename T>
    T next() {
        skip(sizeof(T));
        return at<T>(position - sizeof(T));
    }

    uint32_t count() { return next<uint32_t>(); }
    void skip(size_t size) { position += size; }

    // A CMO's string, in UTF-16.
    std::wstring name() {
        std::wstring text(count(), 0);
        for (wchar_t &letter : text) letter = next<uint16_t>();
        return text.c_str();
    }

    // An SDKMESH's string, in UTF-8.
    std::wstring name_at(size_t offset) const {
        std::wstring text;
        for (uint8_t byte; (byte = at<uint8_t>(offset++)) != 0;) {
            const bool continues = byte >> 6 == 2;
            if (continues) text.back() = text.back() << 6 | (byte & 0x3f);
            else text.push_back(byte & (byte < 0x80 ? 0x7f : byte < 0xe0 ? 0x1f : byte < 0xf0 ? 0x0f : 0x07));
        }
        return text;
    }

private:
    Bytes bytes;
    size_t position = 0;
};

struct Model {
    struct Bone {
        std::wstring name;
        uint32_t parentIndex;
    };
    struct Vertex {
        Point position;
        std::array<uint8_t, 4> bones, weights;
    };
    struct Mesh {
        std::vector<Vertex> vertices;
        bool is_skinned = false;
        uint32_t boneIndex = DMF_NONE;
        std::vector<uint32_t> boneInfluences;
    };

    std::vector<Bone> bones;
    Matrices invBindPoseMatrices;
    std::vector<Mesh> meshes;

    static Model from_cmo(const std::string &path) {
        Model model;
        Reader file(path);
        for (uint32_t meshes = file.count(); meshes > 0; meshes--) {
            file.name();
            for (uint32_t materials = file.count(); materials > 0; materials--) {
                file.name();
                file.skip(132);
                // The shader, and eight textures.
                for (int i = 0; i < 9; i++) file.name();
            }
            const bool has_skeleton = file.next<uint8_t>();
            // Submeshes, and then index buffers.
            file.skip(20 * file.count());
            for (uint32_t buffers = file.count(); buffers > 0; buffers--) file.skip(2 * file.count());
            model.read_cmo_vertices(file);
            // The extents.
            file.skip(40);
            // Only the last mesh has one, so its clips need not be skipped.
            if (has_skeleton) model.read_cmo_bones(file);
        }
        return model;
    }

    static Model from_sdkmesh(const std::string &path) {
        Model model;
        const Reader file(path);
        for (uint32_t i = 0; i < file.at<uint32_t>(40); i++) {
            model.read_sdkmesh_mesh(file, file.at<uint64_t>(72) + 224 * i);
        }
        // The file has no inverse bind matrices: the loader inverts the frames' absolute transforms.
        Matrices absolute;
        for (uint32_t i = 0; i < file.at<uint32_t>(48); i++) {
            const size_t frame = file.at<uint64_t>(88) + 184 * i;
            const auto mesh = file.at<uint32_t>(frame + 100), parent = file.at<uint32_t>(frame + 104);
            if (mesh != DMF_NONE) model.meshes.at(mesh).boneIndex = i;
            const auto local = file.at<DmfMatrix>(frame + 116);
            absolute.push_back(parent == DMF_NONE ? local : multiply(local, absolute.at(parent)));
            model.bones.push_back({file.name_at(frame), parent});
            model.invBindPoseMatrices.push_back(inverse(absolute.back()));
        }
        return model;
    }

    // Where each vertex is drawn.
    std::vector<Point> DrawSkinned(const Matrices &palette) const {
        std::vector<Point> points;
        for (const Mesh &mesh : meshes) {
            for (const Vertex &vertex : mesh.vertices) {
                const DmfMatrix &rigid = mesh.boneIndex < palette.size() ? palette[mesh.boneIndex] : IDENTITY;
                const DmfMatrix matrix = mesh.is_skinned ? blend(mesh, vertex, palette) : rigid;
                points.push_back(transform_point(vertex.position, matrix));
            }
        }
        return points;
    }

private:
    static DmfMatrix blend(const Mesh &mesh, const Vertex &vertex, const Matrices &palette) {
        DmfMatrix sum = {};
        for (int slot = 0; slot < 4; slot++) {
            const uint32_t index = vertex.bones[slot];
            const DmfMatrix &matrix = palette.at(mesh.boneInfluences.empty() ? index : mesh.boneInfluences.at(index));
            for (int i = 0; i < 16; i++) sum.m[i] += matrix.m[i] * vertex.weights[slot] / 255;
        }
        return sum;
    }

    void read_cmo_vertices(Reader &file) {
        const size_t first = meshes.size();
        meshes.resize(first + file.count());
        for (size_t i = first; i < meshes.size(); i++) {
            meshes[i].vertices.resize(file.count());
            for (Vertex &vertex : meshes[i].vertices) {
                vertex.position = file.next<Point>();
                file.skip(52 - sizeof(Point));
            }
        }
        for (size_t i = first, end = first + file.count(); i < end; i++) {
            meshes.at(i).is_skinned = true;
            REQUIRE(file.count() == meshes[i].vertices.size());
            // The loader keeps 8 bits of each number.
            for (Vertex &vertex : meshes[i].vertices) {
                for (uint8_t &bone : vertex.bones) bone = static_cast<uint8_t>(file.count());
                for (uint8_t &weight : vertex.weights) weight = static_cast<uint8_t>(255 * file.next<float>());
            }
        }
    }

    void read_cmo_bones(Reader &file) {
        bones.resize(file.count());
        for (Bone &bone : bones) {
            bone = {file.name(), file.count()};
            invBindPoseMatrices.push_back(file.next<DmfMatrix>());
            // The bind matrix and the local one.
            file.skip(2 * sizeof(DmfMatrix));
        }
    }

    void read_sdkmesh_mesh(const Reader &file, size_t record) {
        Mesh mesh;
        for (uint32_t i = 0; i < file.at<uint32_t>(record + 176); i++) {
            mesh.boneInfluences.push_back(file.at<uint32_t>(file.at<uint64_t>(record + 216) + 4 * i));
        }
        // dmf puts the position first, and then the weights and the indices, if there are any.
        const size_t buffer = file.at<uint64_t>(56) + 288 * file.at<uint32_t>(record + 104);
        const uint8_t BLEND_WEIGHTS = 1, second_usage = file.at<uint8_t>(buffer + 38);
        mesh.is_skinned = second_usage == BLEND_WEIGHTS;
        for (uint64_t i = 0; i < file.at<uint64_t>(buffer); i++) {
            const size_t vertex = file.at<uint64_t>(buffer + 280) + i * file.at<uint64_t>(buffer + 16);
            using Four = std::array<uint8_t, 4>;
            mesh.vertices.push_back({file.at<Point>(vertex), file.at<Four>(vertex + 16), file.at<Four>(vertex + 12)});
        }
        meshes.push_back(mesh);
    }
};
