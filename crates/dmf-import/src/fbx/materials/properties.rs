//! The properties of a material or a texture, with a record of which ones were read.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Bound;
use ufbx::{Element, Prop, PropFlags, Texture};

/// Names for one input, the preferred one first. See [`Properties`] for their spelling.
pub(in crate::fbx) type Keys = &'static [&'static str];

/// A texture that is connected to a property.
pub(in crate::fbx) struct Connection<'a> {
    /// As the file spells it.
    pub(super) property: &'a str,
    pub(super) texture: &'a Texture,
    pub(super) is_used: Cell<bool>,
}

/// One input of a shader. A file may spread it over three properties: a value, a map, and the map's switch.
#[derive(Default)]
pub(super) struct Input<'a> {
    pub(super) value: Option<&'a Prop>,
    pub(super) is_read: Cell<bool>,
    pub(super) connections: Vec<Connection<'a>>,
    is_map_off: bool,
    /// The feature that it belongs to is switched off.
    pub(super) is_off: bool,
}

impl<'a> Input<'a> {
    pub(super) fn enabled_connections(&self) -> &[Connection<'a>] {
        if self.is_off || self.is_map_off { &[] } else { &self.connections }
    }
}

/// Inputs by key. ufbx's own maps do not say which property they came from, so they cannot tell what is left over.
///
/// FBX's standard properties keep their names, such as `DiffuseColor`. Those of a vendor's shader lose their
/// namespace, case and underscores: `Maya|baseColor` and `3dsMax|Parameters|base_color_map` are both `basecolor`.
pub(in crate::fbx) struct Properties<'a> {
    pub(super) element: &'a Element,
    pub(super) inputs: BTreeMap<String, Input<'a>>,
}

/// What a property gives to its input.
enum Role {
    Value,
    Map,
    MapSwitch,
}

pub(super) fn is_standard(name: &str) -> bool {
    !name.contains('|') && name.starts_with(char::is_uppercase)
}

fn parse(name: &str) -> (String, Role) {
    if is_standard(name) {
        return (name.into(), Role::Value);
    }
    let name = name.rsplit('|').next().unwrap_or(name);
    let without = |suffixes: Keys| suffixes.iter().find_map(|suffix| name.strip_suffix(suffix));
    let (stem, role) = if let Some(stem) = without(&["_map_on", ".connected"]) {
        (stem, Role::MapSwitch)
    } else if let Some(stem) = without(&["_map", "Map", ".shader"]) {
        match stem.strip_prefix("use_") {
            Some(stem) => (stem, Role::MapSwitch),
            None => (stem.trim_start_matches("TEX_"), Role::Map),
        }
    } else {
        (without(&["_map_amt", "_amt"]).unwrap_or(name), Role::Value)
    };
    (stem.replace('_', "").to_lowercase(), role)
}

/// A property's first three numbers. A single number stands for all three.
pub(super) fn components(property: &Prop) -> [f64; 3] {
    let ufbx::Vec4 { x, y, z, .. } = property.value_vec4;
    if property.flags.has_any(PropFlags::VALUE_VEC3 | PropFlags::VALUE_VEC4) {
        [x, y, z]
    } else if property.flags.has_any(PropFlags::VALUE_VEC2) {
        [x, y, y]
    } else {
        [x; 3]
    }
}

impl<'a> Properties<'a> {
    pub(super) fn new(element: &'a Element, textures: &'a [ufbx::MaterialTexture]) -> Self {
        let mut inputs: BTreeMap<String, Input> = BTreeMap::new();
        for property in &element.props.props {
            let (key, role) = parse(&property.name);
            let input = inputs.entry(key).or_default();
            match role {
                Role::Value if property.type_ != ufbx::PropType::Reference => input.value = Some(property),
                Role::MapSwitch => input.is_map_off = property.value_vec4.x == 0.0,
                Role::Value | Role::Map => {}
            }
        }
        for link in textures {
            let (property, texture) = (&*link.material_prop, &*link.texture);
            let connection = Connection { property, texture, is_used: Cell::new(false) };
            inputs.entry(parse(property).0).or_default().connections.push(connection);
        }
        Self { element, inputs }
    }

    /// What the file's template gives a property that an element leaves out.
    pub(super) fn template(&self, name: &str) -> Option<&'a Prop> {
        ufbx::find_prop(self.element.props.defaults.as_deref()?, name)
    }

    fn enabled(&self, keys: Keys) -> impl Iterator<Item = &Input<'a>> {
        keys.iter().filter_map(|&key| self.inputs.get(key)).filter(|input| !input.is_off)
    }

    /// The first of these that has a value. It does not count as read.
    pub(super) fn peek(&self, keys: Keys) -> Option<&'a Prop> {
        keys.iter().find_map(|&key| match self.inputs.get(key) {
            Some(input) if input.is_off => None,
            input => input.and_then(|input| input.value).or_else(|| self.template(key)),
        })
    }

    /// The first of these that has a value. All of them count as read.
    pub(in crate::fbx) fn read(&self, keys: Keys) -> Option<&'a Prop> {
        self.enabled(keys).for_each(|input| input.is_read.set(true));
        self.peek(keys)
    }

    /// Reads three numbers.
    pub(super) fn vector(&self, keys: Keys) -> Option<[f64; 3]> {
        self.read(keys).map(components)
    }

    /// Reads a finite number, which may be negative.
    pub(super) fn signed(&self, keys: Keys) -> Option<f32> {
        self.read(keys).map(|property| property.value_vec4.x as f32).filter(|value| value.is_finite())
    }

    /// Reads a finite number, and raises it to at least 0.
    pub(in crate::fbx) fn number(&self, keys: Keys) -> Option<f32> {
        self.signed(keys).map(|value| value.max(0.0))
    }

    /// Reads a colour, whose channels are finite and at least 0.
    pub(in crate::fbx) fn color(&self, keys: Keys) -> Option<[f32; 3]> {
        let channel = |value: f64| if (value as f32).is_finite() { value.max(0.0) as f32 } else { 0.0 };
        self.vector(keys).map(|color| color.map(channel))
    }

    /// Reads a switch. One that the file leaves out is off.
    pub(in crate::fbx) fn is_on(&self, keys: Keys) -> bool {
        self.signed(keys).is_some_and(|value| value != 0.0)
    }

    /// The textures on these inputs that are not switched off.
    pub(super) fn connections(&self, keys: Keys) -> impl Iterator<Item = &Connection<'a>> {
        self.enabled(keys).flat_map(Input::enabled_connections)
    }

    pub(in crate::fbx) fn has_map(&self, keys: Keys) -> bool {
        self.connections(keys).next().is_some()
    }

    /// Whether one of these has a map, or a value other than 0.
    pub(super) fn is_active(&self, keys: Keys) -> bool {
        self.has_map(keys) || self.peek(keys).is_some_and(|property| components(property) != [0.0; 3])
    }

    /// Hides every input whose key starts with one of these.
    pub(super) fn switch_off(&mut self, prefixes: Keys) {
        for &prefix in prefixes {
            let from_prefix = self.inputs.range_mut::<str, _>((Bound::Included(prefix), Bound::Unbounded));
            from_prefix
                .take_while(|(key, _)| key.starts_with(prefix))
                .for_each(|(_, input)| input.is_off = true);
        }
    }

    /// Whether the file states the switch of this input's map, and it is on.
    pub(super) fn has_switch_on(&self, key: &str) -> bool {
        self.element.props.props.iter().any(|property| {
            property.value_vec4.x != 0.0
                && matches!(parse(&property.name), (stem, Role::MapSwitch) if stem == key)
        })
    }
}
