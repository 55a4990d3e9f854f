//! A headless app whose assets are in memory, and whose time the test moves.

use bevy::asset::io::memory::{Dir, MemoryAssetReader};
use bevy::asset::io::{AssetSourceBuilder, AssetSourceId};
use bevy::asset::{AssetPath, LoadState};
use bevy::log::tracing_subscriber;
use bevy::mesh::MeshPlugin;
use bevy::prelude::*;
use bevy::time::{TimePlugin, TimeUpdateStrategy};
use bevy::world_serialization::WorldSerializationPlugin;
use bevy_dmf::{Dmf, DmfEdit, DmfEvent, DmfLoaderSettings, DmfPlugin};
use dmf::pack::MaxError;
use dmf::{Model, SaveOptions};
use std::path::Path;
use std::sync::Mutex;
use std::time::Duration;

/// What all tests have logged at Bevy's default level.
static LOG: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// The lines that were logged about a file. Give it a name that no other test uses.
pub(crate) fn log_of(path: &str) -> Vec<String> {
    let log = String::from_utf8(LOG.lock().unwrap().clone()).unwrap();
    log.lines().filter(|line| line.contains(path)).map(Into::into).collect()
}

struct LogWriter;

impl std::io::Write for LogWriter {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        LOG.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// One of the workspace's files of a small arm.
pub(crate) fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../dmf/tests/fixtures").join(name)).unwrap()
}

pub(crate) struct Game {
    pub(crate) app: App,
    files: Dir,
}

impl Game {
    pub(crate) fn new() -> Self {
        Self::with(|app| {
            app.init_asset::<Image>().init_asset::<StandardMaterial>();
        })
    }

    /// An app with no materials, unless `extend` adds them.
    pub(crate) fn with(extend: impl FnOnce(&mut App)) -> Self {
        // Only the first test can set it.
        tracing_subscriber::fmt().with_ansi(false).with_writer(|| LogWriter).try_init().ok();
        let (mut app, files) = (App::new(), Dir::default());
        let root = files.clone();
        let source = AssetSourceBuilder::new(move || Box::new(MemoryAssetReader { root: root.clone() }));
        app.register_asset_source(AssetSourceId::Default, source);
        app.add_plugins((TaskPoolPlugin::default(), TimePlugin, TransformPlugin, AssetPlugin::default()));
        app.add_plugins((WorldSerializationPlugin, MeshPlugin, AnimationPlugin, DmfPlugin));
        app.world_mut().resource_mut::<Time<Virtual>>().set_max_delta(Duration::MAX);
        extend(&mut app);
        app.finish();
        let mut game = Self { app, files };
        game.advance(0.0);
        game
    }

    /// Runs one frame, and returns its events.
    pub(crate) fn advance(&mut self, seconds: f32) -> Vec<DmfEvent> {
        self.app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs_f32(seconds)));
        self.app.update();
        self.app.world_mut().resource_mut::<Messages<DmfEvent>>().drain().collect()
    }

    pub(crate) fn add_file(&self, path: &str, bytes: impl Into<Vec<u8>>) {
        self.files.insert_asset(Path::new(path), bytes.into());
    }

    pub(crate) fn add_meta(&self, path: &str, text: &str) {
        self.files.insert_meta_text(Path::new(path), text);
    }

    /// Writes a model in the format of the path, and returns what that file holds. A pack's clips stay exact.
    pub(crate) fn add_model(&self, path: &str, model: Model) -> Model {
        let mut options = SaveOptions::default();
        options.pack.max_error = Some(MaxError::Fraction(0.0));
        let written = dmf::write(model, path, &options).unwrap();
        let loaded = dmf::read(&written.bytes, path, &written.side_files, &Default::default()).unwrap();
        self.add_file(path, written.bytes);
        loaded.model
    }

    pub(crate) fn load<A: Asset>(&mut self, path: impl Into<AssetPath<'static>>) -> Handle<A> {
        self.try_load(path).unwrap()
    }

    pub(crate) fn try_load<A: Asset>(
        &mut self,
        path: impl Into<AssetPath<'static>>,
    ) -> Result<Handle<A>, String> {
        let handle = self.app.world().resource::<AssetServer>().load(path.into());
        self.wait_for(handle)
    }

    pub(crate) fn load_edited(
        &mut self,
        path: &'static str,
        edits: Vec<DmfEdit>,
    ) -> Result<Handle<Dmf>, String> {
        let builder = self.app.world().resource::<AssetServer>().load_builder();
        let set_edits = move |settings: &mut DmfLoaderSettings| settings.edits.clone_from(&edits);
        let handle = builder.with_settings(set_edits).load(path);
        self.wait_for(handle)
    }

    fn wait_for<A: Asset>(&mut self, handle: Handle<A>) -> Result<Handle<A>, String> {
        let state = |game: &Self| game.app.world().resource::<AssetServer>().load_state(&handle);
        self.advance_until(|game| state(game).is_loaded() || state(game).is_failed());
        match state(self) {
            LoadState::Failed(error) => Err(error.to_string()),
            _ => Ok(handle),
        }
    }

    /// Runs frames in which no time passes, while other threads load.
    pub(crate) fn advance_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        // Minutes' worth, so that only a hang fails.
        const MOST_FRAMES: usize = 50_000;
        for _ in 0..MOST_FRAMES {
            self.advance(0.0);
            if is_done(self) {
                return;
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        panic!("what the test waits for did not happen");
    }

    pub(crate) fn asset<A: Asset>(&self, handle: &Handle<A>) -> &A {
        self.app.world().resource::<Assets<A>>().get(handle).unwrap()
    }

    pub(crate) fn get<C: Component>(&self, entity: Entity) -> &C {
        self.app.world().get(entity).unwrap()
    }

    /// Spawns a model's scene, and returns the entity above it.
    pub(crate) fn spawn(&mut self, dmf: &Handle<Dmf>) -> Entity {
        let scene = WorldAssetRoot(self.asset(dmf).scene.clone());
        let root = self.app.world_mut().spawn(scene).id();
        self.advance(0.0);
        root
    }

    /// The entities below `root` that have a component, depth first.
    pub(crate) fn below<C: Component>(&self, root: Entity) -> Vec<Entity> {
        let world = self.app.world();
        let children = world.get::<Children>(root).into_iter().flatten();
        children
            .flat_map(|&child| world.get::<C>(child).map(|_| child).into_iter().chain(self.below::<C>(child)))
            .collect()
    }

    /// The one entity of this name below `root`.
    pub(crate) fn named(&self, root: Entity, name: &str) -> Entity {
        let mut entities = self.below::<Name>(root);
        entities.retain(|&entity| self.get::<Name>(entity).as_str() == name);
        assert_eq!(entities.len(), 1, "entities called {name:?}");
        entities[0]
    }

    /// Has Bevy's own player play a clip in a loop, from a time on. Returns the entity with that player.
    pub(crate) fn play(&mut self, root: Entity, clip: Handle<AnimationClip>, time: f32) -> Entity {
        let (graph, node) = AnimationGraph::from_clip(clip);
        let graph = self.app.world_mut().resource_mut::<Assets<AnimationGraph>>().add(graph);
        let entity = self.below::<AnimationPlayer>(root)[0];
        let mut player = AnimationPlayer::default();
        player.play(node).repeat().set_seek_time(time);
        self.app.world_mut().entity_mut(entity).insert((player, AnimationGraphHandle(graph)));
        // Bevy prepares a new graph in the frame after it was added.
        self.advance(0.0);
        self.advance(0.0);
        entity
    }
}
