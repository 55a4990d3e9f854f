//! The loader's settings.

use crate::DmfEdit;
use dmf::{Code, Diagnostic, Limit, LoadOptions};
use serde::{Deserialize, Serialize};

/// How a file is loaded.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DmfLoaderSettings {
    /// Changes to the model, which are made in this order.
    pub edits: Vec<DmfEdit>,
    /// Widens each FBX clip to all of its keys. Otherwise a clip is the span that its animation stack states.
    pub all_keys: bool,
    /// Limits on what the file may ask for, by [name](Limit::name), where the defaults do not suit.
    pub limits: Vec<(String, u64)>,
}

impl DmfLoaderSettings {
    pub(crate) fn load_options(&self) -> Result<LoadOptions, Diagnostic> {
        let mut options = LoadOptions::default();
        options.all_keys = self.all_keys;
        for (name, value) in &self.limits {
            let Some(&limit) = Limit::ALL.iter().find(|limit| limit.name() == name) else {
                let names: Vec<_> = Limit::ALL.iter().map(|limit| limit.name()).collect();
                let error = Code::OptionInvalid.found(format!("no limit is called {name:?}"));
                return Err(error.expected(format!("one of {}", names.join(", "))));
            };
            options.limits = options.limits.with(limit, *value);
        }
        Ok(options)
    }
}
