//! Vertex welding: giving equal vertices one index.

use super::Mesh;
use bytemuck::{Pod, bytes_of};
use std::hash::BuildHasher;

/// Marks a slot of the hash table that holds no index.
const EMPTY: u32 = u32::MAX;

impl Mesh {
    /// The vertex welder that all of dmf's crates use. Vertices are equal when their bytes are.
    ///
    /// Call the result with a vertex and the distinct vertices so far. It returns the index of the equal one, or else
    /// the length of the list, and the caller must then append the vertex. The result does not depend on `hasher`.
    #[doc(hidden)]
    pub fn welder<T: Pod>(hasher: impl BuildHasher) -> impl FnMut(&T, &[T]) -> u32 {
        // A hash table with linear probing. It holds indices into the caller's list, so that no vertex is stored twice.
        let mut table = Vec::new();
        move |vertex, distinct| {
            // At most half of the slots are in use, which keeps probes short and leaves an empty slot to stop at.
            if table.len() <= 2 * distinct.len() {
                table = vec![EMPTY; (2 * distinct.len() + 2).next_power_of_two()];
                for (known, index) in distinct.iter().zip(0..) {
                    let slot = probe(&table, hasher.hash_one(bytes_of(known)), |_| false);
                    table[slot] = index;
                }
            }
            let is_equal = |index: u32| bytes_of(&distinct[index as usize]) == bytes_of(vertex);
            let slot = probe(&table, hasher.hash_one(bytes_of(vertex)), is_equal);
            if table[slot] == EMPTY {
                table[slot] = distinct.len() as u32;
            }
            table[slot]
        }
    }
}

/// The first slot from `hash` on that is empty or holds a matching index. The table's length is a power of two.
fn probe(table: &[u32], hash: u64, is_match: impl Fn(u32) -> bool) -> usize {
    let mask = table.len() - 1;
    let mut slot = hash as usize & mask;
    while table[slot] != EMPTY && !is_match(table[slot]) {
        slot = (slot + 1) & mask;
    }
    slot
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::hash::RandomState;

    #[test]
    fn a_vertex_keeps_the_index_of_its_first_appearance_as_the_table_grows() {
        let mut weld = Mesh::welder(RandomState::new());
        let mut distinct = Vec::new();
        for i in 0..3000u32 {
            let vertex = [(i % 1000) as f32, 0.0, 1.0];
            assert_eq!(weld(&vertex, &distinct), i % 1000);
            if i < 1000 {
                distinct.push(vertex);
            }
        }
        assert_eq!(weld(&[-0.0, 0.0, 1.0], &distinct), 1000, "-0 has other bytes than 0");
    }
}
