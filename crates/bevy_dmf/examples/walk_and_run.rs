//! A character that walks while you hold W, and runs while you hold Shift too.
//!
//! `cargo run --example walk_and_run` shows the sample robot. For a character of yours, about 2 units tall, add
//! `-- MODEL IDLE WALK RUN`: its file, and the names of three of its clips.

use bevy::prelude::*;
use bevy_dmf::{DmfCharacter, DmfEdit, DmfEvent, DmfLoaderSettings, DmfPlayer, DmfPlugin, Play};
use std::path::PathBuf;

#[derive(Resource)]
struct Hero {
    file: PathBuf,
    idle: String,
    walk: String,
    run: String,
}

fn main() -> Result<AppExit> {
    let sample =
        [concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/sample/robot.dmx"), "Wave", "Walk", "Walk"];
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [model, idle, walk, run] = match arguments.len() {
        0 => sample.map(String::from),
        _ => arguments.try_into().map_err(|_| "give no arguments, or MODEL IDLE WALK RUN")?,
    };
    // The model's folder is the asset folder.
    let model = std::path::absolute(model)?;
    let (folder, file) = model.parent().zip(model.file_name()).ok_or("MODEL must be a file")?;
    let assets = AssetPlugin { file_path: folder.to_string_lossy().into(), ..default() };
    let window = Window { title: "W walks, Shift+W runs".into(), resolution: (640, 400).into(), ..default() };
    Ok(App::new()
        .add_plugins(
            DefaultPlugins.set(assets).set(WindowPlugin { primary_window: Some(window), ..default() }),
        )
        .add_plugins(DmfPlugin)
        .insert_resource(Hero { file: file.into(), idle, walk, run })
        .add_systems(Startup, (spawn_hero, spawn_ground))
        .add_systems(Update, (choose_clip, log_events))
        .run())
}

fn spawn_hero(hero: Res<Hero>, assets: Res<AssetServer>, mut commands: Commands) {
    // If the clips travel, that moves the entity, and the camera with it.
    let with_root_motion = |settings: &mut DmfLoaderSettings| settings.edits = vec![DmfEdit::RootMotion];
    let model = assets.load_builder().with_settings(with_root_motion).load(hero.file.clone());
    let camera = Transform::from_xyz(3.0, 1.8, 2.6).looking_at(Vec3::Y, Vec3::Y);
    commands.spawn((DmfCharacter(model), children![(Camera3d::default(), camera)]));
}

fn choose_clip(
    hero: Res<Hero>,
    keys: Res<ButtonInput<KeyCode>>,
    mut player: Single<&mut DmfPlayer>,
) -> Result {
    let (clip, speed) = match (keys.pressed(KeyCode::KeyW), keys.pressed(KeyCode::ShiftLeft)) {
        (false, _) => (&hero.idle, 1.0),
        (true, false) => (&hero.walk, 1.0),
        // The robot has no clip for running, so it hurries.
        (true, true) => (&hero.run, if hero.run == hero.walk { 2.0 } else { 1.0 }),
    };
    // A clip that is playing already goes on. Any other fades in.
    player.play(clip.as_str(), Play::looped().speed(speed).fade(0.25))?;
    Ok(())
}

fn log_events(mut events: MessageReader<DmfEvent>) {
    for event in events.read() {
        info!("{}", event.name);
    }
}

fn spawn_ground(
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut commands: Commands,
) {
    let tile = meshes.add(Plane3d::default().mesh().size(2.0, 2.0));
    let shades = [0.45, 0.55].map(|grey| materials.add(Color::srgb(grey, grey, grey)));
    for (x, z) in (-8..8_i16).flat_map(|x| (-8..64).map(move |z| (x, z))) {
        let shade = MeshMaterial3d(shades[usize::from((x + z) % 2 == 0)].clone());
        commands.spawn((
            Mesh3d(tile.clone()),
            shade,
            Transform::from_xyz(2.0 * f32::from(x), 0.0, 2.0 * f32::from(z)),
        ));
    }
    let sun = DirectionalLight { illuminance: 5000.0, shadow_maps_enabled: true, ..default() };
    commands.spawn((sun, Transform::from_xyz(1.0, 3.0, 2.0).looking_at(Vec3::ZERO, Vec3::Y)));
}
