//! A headless app full of characters, with either player.

use bevy_animation::prelude::*;
use bevy_app::{App, SceneSpawnerSystems, SpawnScene, TaskPoolPlugin};
use bevy_asset::io::memory::{Dir, MemoryAssetReader};
use bevy_asset::io::{AssetSourceBuilder, AssetSourceId};
use bevy_asset::{AssetApp, AssetPlugin, AssetServer, Assets, Handle, LoadState};
use bevy_dmf::{Dmf, DmfCharacter, DmfPlayer, DmfPlugin, Play};
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_mesh::MeshPlugin;
use bevy_time::{TimePlugin, TimeUpdateStrategy};
use bevy_transform::TransformPlugin;
use bevy_transform::components::GlobalTransform;
use bevy_world_serialization::{
    DynamicWorld, WorldAsset, WorldAssetRoot, WorldInstanceSpawner, world_instance_spawner,
    world_instance_spawner_system,
};
use std::path::Path;
use std::time::Duration;

pub(crate) const CHARACTERS: usize = 1000;

const FRAME: Duration = Duration::from_micros(16_667);

pub(crate) struct Crowd {
    pub(crate) app: App,
    model: Handle<Dmf>,
    characters: Vec<Entity>,
}

/// What one character plays. No two are alike.
struct Blend {
    /// Where each clip starts, as a fraction of its duration.
    starts: [f32; 2],
    /// That of the second clip. The first has the rest.
    weight: f32,
}

impl Blend {
    fn of(character: usize) -> Self {
        // The multiples of an irrational number spread evenly from 0 to 1.
        let spread = |root_of: f32| (character as f32 * root_of.sqrt()).fract();
        Self { starts: [spread(2.0), spread(3.0)], weight: 0.1 + 0.8 * spread(5.0) }
    }
}

/// The part of `WorldSerializationPlugin` that spawns scenes. That plugin does nothing unless Bevy is built to read them
/// from files too.
fn scene_spawner(app: &mut App) {
    app.init_asset::<DynamicWorld>().init_asset::<WorldAsset>().init_resource::<WorldInstanceSpawner>();
    let systems = (world_instance_spawner, world_instance_spawner_system).chain();
    app.add_systems(SpawnScene, systems.in_set(SceneSpawnerSystems::WorldInstanceSpawn));
}

impl Crowd {
    /// All characters share one `AnimationGraph`, which has the two clips under its root.
    pub(crate) fn with_bevy_player(glb: Vec<u8>) -> Result<Self> {
        let mut crowd = Self::load("model.glb", glb)?;
        let model = crowd.app.world().resource::<Assets<Dmf>>().get(&crowd.model).ok_or("no model")?;
        let (scene, clips) = (model.scene.clone(), model.animations.clone());
        let durations: Vec<_> = model.character.clips().iter().map(|clip| clip.duration()).collect();
        let (graph, nodes) = AnimationGraph::from_clips(clips);
        let graph = crowd.app.world_mut().resource_mut::<Assets<AnimationGraph>>().add(graph);
        crowd.spawn(WorldAssetRoot(scene));
        for (index, &character) in crowd.characters.iter().enumerate() {
            let Blend { starts, weight } = Blend::of(index);
            let mut player = AnimationPlayer::default();
            for (clip, weight) in [1.0 - weight, weight].into_iter().enumerate() {
                player
                    .play(nodes[clip])
                    .repeat()
                    .set_weight(weight)
                    .set_seek_time(starts[clip] * durations[clip]);
            }
            let scene_root = crowd.app.world().get::<Children>(character).ok_or("no scene")?[0];
            crowd
                .app
                .world_mut()
                .entity_mut(scene_root)
                .insert((player, AnimationGraphHandle(graph.clone())));
        }
        Ok(crowd.start())
    }

    /// The second clip is a layer over the first, so that each keeps its own time, as in Bevy's graph.
    pub(crate) fn with_dmf_player(pack: Vec<u8>) -> Result<Self> {
        let mut crowd = Self::load("model.dmfpack", pack)?;
        crowd.spawn(DmfCharacter(crowd.model.clone()));
        for (index, &character) in crowd.characters.iter().enumerate() {
            let Blend { starts, weight } = Blend::of(index);
            let mut player = crowd.app.world_mut().get_mut::<DmfPlayer>(character).ok_or("no player")?;
            let clips = player.character().clips().to_vec();
            player.add_layer(None)?;
            for (layer, clip) in clips.iter().enumerate() {
                let how = Play::looped().fade(0.0).start_at(starts[layer] * clip.duration());
                player.layer_mut(layer)?.play(clip, how)?;
            }
            player.layer_mut(1)?.set_weight(weight);
        }
        Ok(crowd.start())
    }

    /// Time stands still until [`Self::start`].
    fn load(name: &'static str, bytes: Vec<u8>) -> Result<Self> {
        let (mut app, root) = (App::new(), Dir::default());
        root.insert_asset(Path::new(name), bytes);
        let source = AssetSourceBuilder::new(move || Box::new(MemoryAssetReader { root: root.clone() }));
        app.register_asset_source(AssetSourceId::Default, source);
        app.add_plugins((TaskPoolPlugin::default(), TimePlugin, TransformPlugin, AssetPlugin::default()));
        app.add_plugins((scene_spawner, MeshPlugin, AnimationPlugin, DmfPlugin));
        app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO)).finish();
        let model = app.world().resource::<AssetServer>().load(name);
        loop {
            app.update();
            match app.world().resource::<AssetServer>().load_state(&model) {
                LoadState::Loaded => return Ok(Self { app, model, characters: Vec::new() }),
                LoadState::Failed(error) => return Err(error.into()),
                LoadState::NotLoaded | LoadState::Loading => std::thread::sleep(FRAME),
            }
        }
    }

    fn spawn(&mut self, character: impl Bundle + Clone) {
        self.characters =
            (0..CHARACTERS).map(|_| self.app.world_mut().spawn(character.clone()).id()).collect();
        self.app.update();
    }

    fn start(mut self) -> Self {
        self.app.insert_resource(TimeUpdateStrategy::ManualDuration(FRAME));
        self
    }

    /// Where a character's first joint of this name is in the world.
    pub(crate) fn position(&self, character: usize, joint: &str) -> Result<Vec3> {
        let world = self.app.world();
        let mut unvisited = vec![self.characters[character]];
        while let Some(entity) = unvisited.pop() {
            if world.get::<Name>(entity).is_some_and(|name| name.as_str() == joint) {
                return Ok(world.get::<GlobalTransform>(entity).ok_or("no transform")?.translation());
            }
            unvisited.extend(world.get::<Children>(entity).into_iter().flatten());
        }
        Err(format!("there is no joint called {joint:?}").into())
    }
}
