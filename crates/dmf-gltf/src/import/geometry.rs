//! One primitive's triangles and attributes, in its mesh's space.

use super::accessor::Elements;
use super::buffers::Source;
use crate::schema::{Component, Document, Primitive, Shape};
use dmf_math::exact::direction;
use dmf_types::{Code, Diagnostic, Report, VertexData};

const TRIANGLES: usize = 4;
const STRIP: usize = 5;
const FAN: usize = 6;

/// What a primitive's accessors state, before any is opened.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub(super) triangles: usize,
    /// No more than this many are used.
    pub(super) vertices: usize,
}

impl Size {
    pub(super) fn of(document: &Document, primitive: &Primitive) -> Self {
        let count =
            |index: &crate::schema::Whole| document.accessors.get(index.0).map(|accessor| accessor.count.0);
        let Some(points) = primitive.attributes.get("POSITION").and_then(count) else {
            return Self::default();
        };
        let corners = primitive.indices.as_ref().and_then(count).unwrap_or(points);
        match mode(primitive) {
            TRIANGLES => Self { triangles: corners / 3, vertices: points.min(corners) },
            STRIP | FAN => Self { triangles: corners.saturating_sub(2), vertices: points.min(corners) },
            _ => Self::default(),
        }
    }
}

fn mode(primitive: &Primitive) -> usize {
    primitive.mode.map_or(TRIANGLES, |mode| mode.0)
}

pub(super) struct Geometry<'a> {
    /// Each index is below the count of every attribute.
    pub(super) triangles: Vec<[u32; 3]>,
    pub(super) positions: Elements<'a>,
    pub(super) normals: Option<Elements<'a>>,
    pub(super) tangents: Option<Elements<'a>>,
    /// Each with its number.
    pub(super) uv_sets: Vec<(u8, Elements<'a>)>,
    pub(super) colors: Option<Elements<'a>>,
    /// Joints and weights.
    pub(super) influences: Vec<[Elements<'a>; 2]>,
}

impl<'a> Geometry<'a> {
    /// `None`, with a warning, for a primitive that has no triangles. `mesh` names it in the report.
    pub(super) fn read(
        source: &'a Source<'a>,
        primitive: &Primitive,
        mesh: &str,
        path: &str,
        report: &mut Report,
    ) -> Result<Option<Self>, Diagnostic> {
        if mode(primitive) > FAN {
            let diagnostic =
                Code::ValueInvalid.found(format!("the drawing `mode` {} is unknown", mode(primitive)));
            return Err(diagnostic.at(path).expected("0 to 6"));
        } else if mode(primitive) < TRIANGLES {
            report.push(Code::PointsLinesDropped.found("points or lines were dropped from").naming([mesh]));
            return Ok(None);
        }
        let mut opener = Opener::new(source, primitive, path)?;
        let Some(positions) = opener.open("POSITION", &[Shape::Vec3])? else {
            report.push(
                Code::PointsLinesDropped
                    .found("a primitive with no positions was dropped from")
                    .naming([mesh]),
            );
            return Ok(None);
        };
        let mut geometry = Self {
            triangles: opener.triangles(positions.count, mesh, report)?,
            normals: opener.open("NORMAL", &[Shape::Vec3])?,
            // Tangents can be computed anew, so bad ones are only reported as unread.
            tangents: opener.open("TANGENT", &[Shape::Vec4]).unwrap_or_default(),
            uv_sets: Vec::new(),
            colors: opener.open("COLOR_0", &[Shape::Vec3, Shape::Vec4])?,
            influences: Vec::new(),
            positions,
        };
        for name in primitive.attributes.keys() {
            let set = name.strip_prefix("TEXCOORD_").and_then(|number| number.parse::<u8>().ok());
            if let Some(set) = set.filter(|&set| usize::from(set) < VertexData::MOST_UV_SETS) {
                // A bad one past the first is reported as unread.
                let uvs = opener
                    .open(name, &[Shape::Vec2])
                    .or_else(|error| if set == 0 { Err(error) } else { Ok(None) })?;
                geometry.uv_sets.extend(uvs.map(|uvs| (set, uvs)));
            }
        }
        for set in 0.. {
            let joints = opener.open(&format!("JOINTS_{set}"), &[Shape::Vec4])?;
            let Some(pair) = joints.zip(opener.open(&format!("WEIGHTS_{set}"), &[Shape::Vec4])?) else {
                break;
            };
            geometry.influences.push(pair.into());
        }
        if let Some(&index) =
            geometry.triangles.as_flattened().iter().find(|&&i| i as usize >= opener.vertex_count)
        {
            let diagnostic =
                Code::IndexRange.found(format!("there is no vertex {index}")).at(format!("{path}.indices"));
            return Err(diagnostic.expected(format!("an index below {}", opener.vertex_count)));
        }
        opener.report_unread(mesh, report);
        Ok(Some(geometry))
    }

    /// Zero where there is none, or no finite one.
    pub(super) fn normal(&self, vertex: usize) -> [f32; 3] {
        let Some(normals) = &self.normals else { return [0.0; 3] };
        let normal =
            Some(normals.floats(vertex)).filter(|n| n.iter().all(|c| c.is_finite())).unwrap_or_default();
        if normals.component == Component::F32 {
            normal
        } else {
            direction(normal.map(f64::from)).unwrap_or_default()
        }
    }

    /// Linear RGBA.
    pub(super) fn color(&self, vertex: usize) -> Option<[f32; 4]> {
        let colors = self.colors.as_ref()?;
        let [red, green, blue, alpha] = colors.floats(vertex);
        Some([red, green, blue, if colors.width == 4 { alpha } else { 1.0 }])
    }
}

/// Opens attributes, compressed or not, and remembers which were asked for.
struct Opener<'a, 'p> {
    source: &'a Source<'a>,
    primitive: &'p Primitive,
    path: &'p str,
    #[cfg(feature = "draco")]
    unpacked: Option<super::draco::Unpacked>,
    opened: std::collections::HashSet<&'p str>,
    /// The least count among the opened attributes.
    vertex_count: usize,
}

impl<'a, 'p> Opener<'a, 'p> {
    fn new(source: &'a Source<'a>, primitive: &'p Primitive, path: &'p str) -> Result<Self, Diagnostic> {
        Ok(Self {
            #[cfg(feature = "draco")]
            unpacked: (primitive.extensions.draco.as_deref())
                .map(|draco| {
                    super::draco::Unpacked::new(
                        source,
                        draco,
                        Size::of(source.document, primitive).triangles,
                        path,
                    )
                })
                .transpose()?,
            source,
            primitive,
            path,
            opened: Default::default(),
            vertex_count: usize::MAX,
        })
    }

    fn open(&mut self, name: &str, shapes: &[Shape]) -> Result<Option<Elements<'a>>, Diagnostic> {
        let Some((name, &index)) = self.primitive.attributes.get_key_value(name) else { return Ok(None) };
        let path = || format!("{}.attributes.{name}", self.path);
        let elements = self.source.elements(index, shapes, path)?;
        #[cfg(feature = "draco")]
        let elements = {
            let id = self.primitive.extensions.draco.as_ref().and_then(|draco| draco.attributes.get(name));
            match self.unpacked.as_ref().zip(id) {
                Some((unpacked, &id)) => unpacked
                    .elements(id, &self.source.document.accessors[index.0])
                    .map_err(|diagnostic| diagnostic.at(path()))?,
                None => elements,
            }
        };
        self.opened.insert(name);
        self.vertex_count = self.vertex_count.min(elements.count);
        Ok(Some(elements))
    }

    fn triangles(&self, points: usize, mesh: &str, report: &mut Report) -> Result<Vec<[u32; 3]>, Diagnostic> {
        #[cfg(feature = "draco")]
        if let Some(unpacked) = &self.unpacked {
            let indices =
                self.primitive.indices.and_then(|index| self.source.is_accessor_opened.get(index.0));
            if let Some(is_opened) = indices {
                is_opened.set(true);
            }
            return Ok(unpacked.triangles());
        }
        let open = |index| self.source.elements(index, &[Shape::Scalar], || format!("{}.indices", self.path));
        let indices = self.primitive.indices.map(open).transpose()?;
        let corners = indices.as_ref().map_or(points, |indices| indices.count);
        let at = |i: usize| {
            indices.as_ref().map_or(i, |indices| indices.whole(i, 0)).min(u32::MAX as usize) as u32
        };
        let (mode, count) = (mode(self.primitive), Size::of(self.source.document, self.primitive).triangles);
        let left_over = if mode == TRIANGLES || count == 0 { corners % 3 } else { 0 };
        let diagnostic = Code::PointsLinesDropped
            .found("indices left over after the last whole triangle were dropped from");
        report.push(diagnostic.naming([mesh]).times(left_over));
        let triangle = |t: usize| match mode {
            STRIP => [t, t + 1 + t % 2, t + 2 - t % 2],
            FAN => [t + 1, t + 2, 0],
            _ => [3 * t, 3 * t + 1, 3 * t + 2],
        };
        Ok((0..count).map(|t| triangle(t).map(at)).collect())
    }

    fn report_unread(&self, mesh: &str, report: &mut Report) {
        let unread = self.primitive.attributes.keys().filter(|name| !self.opened.contains(name.as_str()));
        report.push(
            Code::AttributesDropped
                .found(format!("vertex attributes of the mesh {mesh:?} were dropped"))
                .naming(unread),
        );
    }
}
