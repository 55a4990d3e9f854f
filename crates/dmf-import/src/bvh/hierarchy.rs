//! The `HIERARCHY` section.

use super::scanner::{Scanner, Word};
use dmf_types::text::CodePage;
use dmf_types::{Bone, BoneIndex, Budget, Channel, Code, Diagnostic, Limit, Node, Report, Socket, Trs};
use dmf_types::{dash, text};
use foldhash::HashSet;
use std::ops::Range;

/// What one number of each row sets.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Column {
    pub(super) channel: Channel,
    /// 0, 1 or 2 for X, Y or Z.
    pub(super) axis: usize,
}

/// A bone that has channels.
pub(super) struct Joint {
    pub(super) bone: BoneIndex,
    pub(super) offset: [f32; 3],
    /// A range of [`Skeleton::columns`].
    pub(super) columns: Range<usize>,
}

#[derive(Default)]
pub(super) struct Skeleton {
    pub(super) bones: Vec<Bone>,
    pub(super) end_sites: Vec<Socket>,
    pub(super) joints: Vec<Joint>,
    pub(super) columns: Vec<Column>,
}

/// A joint whose closing brace is yet to come.
struct OpenJoint {
    bone: BoneIndex,
    offset: Option<[f32; 3]>,
    columns: Option<Range<usize>>,
}

/// Reads up to the keyword `MOTION`, or the end of the file. It does not recurse, so any depth is safe.
pub(super) fn read(
    scanner: &mut Scanner,
    code_page: CodePage,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Skeleton, Diagnostic> {
    let (mut skeleton, mut open) = (Skeleton::default(), Vec::<OpenJoint>::new());
    let first = scanner.clone().word();
    if !first.is("HIERARCHY") && !first.is("ROOT") {
        let mut error = scanner.unexpected(first, "HIERARCHY, with which a BVH file starts");
        error.code = Code::FormatUnknown;
        return Err(error);
    }
    loop {
        let next = scanner.clone().word();
        if open.is_empty() && !skeleton.bones.is_empty() && (next.is("MOTION") || next.is_end_of_file()) {
            skeleton.name_end_sites();
            return Ok(skeleton);
        }
        let word = scanner.word();
        match open.last_mut() {
            parent if word.is("ROOT") || word.is("JOINT") => {
                let parent = parent.map(|parent| parent.bone);
                let bone = skeleton.open_joint(scanner, parent, code_page, budget, report)?;
                open.push(OpenJoint { bone, offset: None, columns: None });
            }
            None if word.is("HIERARCHY") => _ = scanner.accept(":"),
            None if skeleton.bones.is_empty() => return Err(scanner.unexpected(word, "ROOT")),
            None => return Err(scanner.unexpected(word, "MOTION, or another ROOT")),
            Some(joint) if word.is("OFFSET") && joint.offset.is_none() => {
                joint.offset = Some(read_offset(scanner)?);
            }
            Some(joint) if word.is("CHANNELS") && joint.columns.is_none() => {
                joint.columns = Some(skeleton.read_channels(scanner, budget)?);
            }
            Some(joint) if word.is("End") || word.is("EndSite") || word.is("End_Site") => {
                budget.spend(Limit::Bones, 1)?;
                let offset = read_end_site(scanner)?;
                skeleton.end_sites.push(Socket::new("", Some(Node::Bone(joint.bone)), Trs::at(offset)));
            }
            Some(&mut OpenJoint { bone, offset: Some(offset), ref mut columns }) if word.is("}") => {
                skeleton.bones[bone.get()].transform = Trs::at(offset).into();
                skeleton.joints.extend(columns.take().map(|columns| Joint { bone, offset, columns }));
                open.pop();
            }
            Some(joint) => {
                let name = text::cut(&skeleton.bones[joint.bone.get()].name, 100);
                let expected = match joint {
                    OpenJoint { offset: None, .. } => format!("the OFFSET of {name:?}"),
                    OpenJoint { columns: None, .. } => format!("the CHANNELS of {name:?}"),
                    _ => format!("JOINT, End Site, or the }} that closes {name:?}"),
                };
                return Err(scanner.unexpected(word, &expected));
            }
        }
    }
}

impl Skeleton {
    /// Reads a joint's name and opening brace.
    fn open_joint(
        &mut self,
        scanner: &mut Scanner,
        parent: Option<BoneIndex>,
        code_page: CodePage,
        budget: &mut Budget,
        report: &mut Report,
    ) -> Result<BoneIndex, Diagnostic> {
        let (bone, name) = (BoneIndex::new(self.bones.len()), scanner.name());
        budget.spend(Limit::Bones, 1)?;
        budget.spend_on::<u8>(name.len())?;
        require(scanner, "{")?;
        // The padding says that the name was not cut to fit a field.
        let name = code_page.decode_name(&[name, &[0; 2]].concat(), report, || format!("bone[{bone}].name"));
        self.bones.push(Bone::new(name, parent, Trs::IDENTITY));
        Ok(bone)
    }

    fn read_channels(
        &mut self,
        scanner: &mut Scanner,
        budget: &mut Budget,
    ) -> Result<Range<usize>, Diagnostic> {
        let (first, count) = (self.columns.len(), scanner.count("the number of channels")?);
        for _ in 0..count {
            let word = scanner.word();
            let expected = || format!("{count} channels, such as Xposition or Zrotation");
            let column = column_called(word).ok_or_else(|| scanner.unexpected(word, &expected()))?;
            // A rotation may use an axis twice, as in Z X Z.
            if column.channel != Channel::Rotation && self.columns[first..].contains(&column) {
                return Err(scanner.unexpected(word, "a channel that this joint does not have yet"));
            }
            // Each column also has a number in the row that is being read.
            budget.spend_on::<(Column, f64)>(1)?;
            self.columns.push(column);
        }
        Ok(first..self.columns.len())
    }

    /// The names are unique and short enough for Dash, where sockets become bones: a name that the file never had
    /// is not to cause a warning.
    fn name_end_sites(&mut self) {
        let of_bones: HashSet<&str> = self.bones.iter().map(|bone| &*bone.name).collect();
        let (mut given, mut number) = (HashSet::default(), 1);
        for socket in &mut self.end_sites {
            let Some(Node::Bone(joint)) = socket.parent else { continue };
            let joint = &self.bones[joint.get()].name;
            let with =
                |suffix: &str| format!("{}{suffix}", text::cut(joint, dash::NAME_BYTES - suffix.len()));
            socket.name = with("_end");
            while of_bones.contains(&*socket.name) || !given.insert(socket.name.clone()) {
                number += 1;
                socket.name = with(&format!("_end{number}"));
            }
        }
    }
}

fn column_called(word: Word) -> Option<Column> {
    let (axis, rest) = word.bytes.split_first()?;
    let axis = b"XYZ".iter().position(|&letter| letter == axis.to_ascii_uppercase())?;
    let channel =
        Channel::ALL.into_iter().find(|channel| rest.eq_ignore_ascii_case(channel.name().as_bytes()))?;
    Some(Column { channel, axis })
}

fn require(scanner: &mut Scanner, keyword: &str) -> Result<(), Diagnostic> {
    let word = scanner.word();
    if word.is(keyword) { Ok(()) } else { Err(scanner.unexpected(word, keyword)) }
}

fn read_offset(scanner: &mut Scanner) -> Result<[f32; 3], Diagnostic> {
    let mut next = || scanner.number("three numbers after OFFSET").map(|number| number as f32);
    Ok([next()?, next()?, next()?])
}

/// Reads what follows the word `End`, and returns the offset.
fn read_end_site(scanner: &mut Scanner) -> Result<[f32; 3], Diagnostic> {
    scanner.name();
    require(scanner, "{")?;
    require(scanner, "OFFSET")?;
    let offset = read_offset(scanner)?;
    if scanner.accept("CHANNELS") {
        require(scanner, "0")?;
    }
    require(scanner, "}")?;
    Ok(offset)
}
