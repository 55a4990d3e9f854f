// Plays a clip of a pack for one second, and prints its events and the last palette.
//
//     play robot.dmfpack Walk

#include <dmf.h>
#include <stdio.h>
#include <stdlib.h>

#define FRAMES 60

static void fail(const char *why) {
    fprintf(stderr, "error: %s\n", why);
    exit(EXIT_FAILURE);
}

static void check(DmfStatus status) {
    if (status != DMF_STATUS_OK) fail(dmf_last_error());
}

static void *read_file(const char *path, size_t *size) {
    FILE *file = fopen(path, "rb");
    long length = file && fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    void *bytes = length > 0 ? malloc((size_t)length) : NULL;
    if (!bytes) fail("the file cannot be read");
    rewind(file);
    *size = fread(bytes, 1, (size_t)length, file);
    fclose(file);
    return bytes;
}

int main(int argc, char **argv) {
    if (argc != 3) fail("usage: play PACK CLIP");

    size_t size;
    void *bytes = read_file(argv[1], &size);
    DmfPack *pack;
    DmfPackInfo info;
    check(dmf_pack_open(bytes, size, &pack));
    check(dmf_pack_get_info(pack, &info, sizeof info));
    // A game would upload info.vertices, info.indices and the images here.
    printf("%zu vertices, %zu triangles\n", info.vertices.count, info.indices.count / 3);

    // Once there is a character, the pack and its bytes are not needed.
    DmfCharacter *character;
    check(dmf_character_create(pack, &character));
    dmf_pack_destroy(pack);
    free(bytes);

    DmfPlayer *player;
    DmfPose *pose;
    DmfMatrix *palette = calloc(info.bone_count, sizeof *palette);
    check(dmf_player_create(character, &player));
    check(dmf_pose_create(character, &pose));
    check(dmf_player_play(player, DMF_BASE_LAYER, argv[2], NULL, 0));

    for (int frame = 0; frame < FRAMES; frame++) {
        DmfStep step;
        check(dmf_player_advance(player, 1.0f / FRAMES, &step, sizeof step));
        for (uint32_t i = 0; i < step.event_count; i++) {
            DmfEvent event;
            check(dmf_player_get_event(player, i, &event, sizeof event));
            printf("frame %d: %s\n", frame, event.name);
        }
        check(dmf_pose_sample(pose, player));
        check(dmf_pose_get_palette(pose, palette, info.bone_count));
        // A game would draw here, once for each dmf_pack_get_draw.
    }

    printf("palette:\n");
    for (uint32_t bone = 0; bone < info.bone_count; bone++) {
        for (int i = 0; i < 16; i++) printf("%.6f%c", palette[bone].m[i], i < 15 ? ' ' : '\n');
    }

    free(palette);
    dmf_pose_destroy(pose);
    dmf_player_destroy(player);
    dmf_character_destroy(character);
    return EXIT_SUCCESS;
}
