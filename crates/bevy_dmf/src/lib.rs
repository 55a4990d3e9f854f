#![doc = include_str!("../README.md")]

mod asset;
mod edit;
mod event;
mod loader;
mod player;
mod scene;
mod settings;

pub use asset::{Dmf, DmfAssetLabel};
pub use dmf;
#[doc(no_inline)]
pub use dmf::math::{BlendSpace, Play};
pub use edit::DmfEdit;
pub use event::DmfEvent;
pub use loader::DmfLoader;
pub use player::{DmfCharacter, DmfPlayer};
pub use scene::DmfExtras;
pub use settings::DmfLoaderSettings;

use bevy_app::{App, Plugin};
use bevy_asset::AssetApp;

/// Loads [`Dmf`] assets, and runs each [`DmfPlayer`].
///
/// It needs Bevy's plugins for assets, time, transforms, world serialization, meshes and animation, all of which are
/// in `DefaultPlugins`. Materials and images are loaded only if the app has `Assets<StandardMaterial>`.
#[derive(Clone, Copy, Debug, Default)]
pub struct DmfPlugin;

impl Plugin for DmfPlugin {
    fn build(&self, app: &mut App) {
        app.init_asset::<Dmf>().preregister_asset_loader::<DmfLoader>(loader::EXTENSIONS);
        app.add_message::<DmfEvent>();
        scene::register_components(app);
        player::add_systems(app);
    }

    // Only now has the renderer said which compressed images it can draw.
    fn finish(&self, app: &mut App) {
        app.init_asset_loader::<DmfLoader>();
    }
}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/bevy.md")]
struct Manual;
