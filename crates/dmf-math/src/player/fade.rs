//! The states of one layer, and the cross-fades between them.
//!
//! The states' weights and that of *nothing* add up to 1. Where nothing plays, the layers below show through. A fade
//! raises one of them at a constant rate, and all the others give way in proportion. So a fade can start from any
//! weights, and an interrupted one has no pop.

use super::state::State;

/// The most states that have weight at once. One more can wait for room.
const MOST_STATES: usize = 4;
/// The index of nothing among the weights. Those before it are the states'.
const NOTHING: usize = MOST_STATES + 1;

/// Its fields keep their order, as do a layer's and a player's, so that all that a frame reads lies before the unused
/// states, in few cache lines.
#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Fader {
    weights: [f32; NOTHING + 1],
    /// The length of a whole fade, in seconds.
    pub(super) fade_seconds: f32,
    /// The index of the weight that the fade raises: that of the newest state, or [`NOTHING`].
    target: usize,
    count: usize,
    /// The most clips that its states can have with weight.
    pub(super) most_clips: usize,
    /// The oldest first, and then `None`s.
    states: [Option<State>; MOST_STATES + 1],
}

impl Fader {
    pub(super) fn new() -> Self {
        let weights = std::array::from_fn(|index| f32::from(index == NOTHING));
        Self {
            weights,
            fade_seconds: 0.0,
            target: NOTHING,
            count: 0,
            most_clips: 0,
            states: Default::default(),
        }
    }

    /// Each with its weight.
    #[inline(always)]
    pub(super) fn states(&self) -> impl Iterator<Item = (&State, f32)> {
        self.states.iter().zip(&self.weights).map_while(|(state, &weight)| Some((state.as_ref()?, weight)))
    }

    /// The states whose clocks run: all but one that waits for room.
    #[inline(always)]
    pub(super) fn running_states(&mut self) -> impl Iterator<Item = (&mut State, f32)> {
        self.states[..MOST_STATES]
            .iter_mut()
            .zip(&self.weights)
            .map_while(|(state, &weight)| Some((state.as_mut()?, weight)))
    }

    /// The state that it fades to, or has faded to.
    pub(super) fn current(&self) -> Option<&State> {
        self.states.get(self.target)?.as_ref()
    }

    pub(super) fn current_mut(&mut self) -> Option<&mut State> {
        self.states.get_mut(self.target)?.as_mut()
    }

    /// Whether its states have all the weight.
    #[inline]
    pub(super) fn is_opaque(&self) -> bool {
        self.weights[NOTHING] == 0.0
    }

    /// Starts a fade to a state, or to nothing. `seconds` is not NaN.
    pub(super) fn fade_to(&mut self, state: Option<State>, seconds: f32) {
        // That leaves room for one, since a waiting state has no weight.
        (self.target, self.fade_seconds) = (NOTHING, seconds);
        self.drop_faded();
        if let Some(state) = state {
            self.target = self.count;
            self.count += 1;
            self.most_clips += state.most_clips();
            self.states[self.target] = Some(state);
        }
        if seconds <= 0.0 || self.weights[self.target] >= 1.0 {
            self.set_weight(self.target, 1.0);
            self.drop_faded();
        }
    }

    /// Changes the weights by some seconds of fading, which are not negative. It tells whether a state may have faded out.
    #[inline(always)]
    pub(super) fn advance(&mut self, seconds: f32) -> bool {
        if self.weights[self.target] == 1.0 {
            return false;
        }
        let change = seconds / self.fade_seconds;
        if self.count > MOST_STATES {
            self.make_room(change);
            return true;
        }
        let weight = (self.weights[self.target] + change).min(1.0);
        self.set_weight(self.target, weight);
        weight == 1.0
    }

    /// To drop a state that still has weight would be a pop. So the newest waits while the weakest fades out, which takes
    /// at most a quarter of the fade.
    #[cold]
    fn make_room(&mut self, change: f32) {
        let weakest =
            (0..MOST_STATES).min_by(|&a, &b| self.weights[a].total_cmp(&self.weights[b])).unwrap_or_default();
        self.set_weight(weakest, (self.weights[weakest] - change).max(0.0));
    }

    /// Drops the states that have no weight and will get none.
    pub(super) fn drop_faded(&mut self) {
        for index in (0..self.count).rev() {
            if index != self.target && self.weights[index] == 0.0 {
                self.most_clips -= self.states[index].take().map_or(0, |state| state.most_clips());
                self.states[index..].rotate_left(1);
                self.weights[index..NOTHING].rotate_left(1);
                self.count -= 1;
                self.target -= usize::from(self.target != NOTHING);
            }
        }
    }

    /// Sets one weight, and scales the others so that all add up to 1.
    #[inline(always)]
    fn set_weight(&mut self, chosen: usize, weight: f32) {
        let scale = (1.0 - weight) / (1.0 - self.weights[chosen]).max(f32::MIN_POSITIVE);
        self.weights.iter_mut().for_each(|other| *other *= scale);
        self.weights[chosen] = weight;
    }
}
