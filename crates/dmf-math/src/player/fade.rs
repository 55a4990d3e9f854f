//! The states of one layer, and the cross-fades between them.
//!
//! The states' weights and that of *nothing* add up to 1. Where nothing plays, the layers below show through. A fade
//! raises one of them at a constant rate, and all the others give way in proportion. So a fade can start from any
//! weights, and an interrupted one has no pop.

use super::state::State;

/// The most states that have weight at once. One more can wait for room.
const MOST_STATES: usize = 4;

/// Its fields keep their order, as do a layer's and a player's, so that all that a frame reads lies before the unused
/// states, in few cache lines.
#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Fader {
    count: usize,
    /// The weight of nothing.
    nothing: f32,
    /// Whether it fades to nothing, and not to the newest state.
    is_stopping: bool,
    /// The length of a whole fade, in seconds.
    pub(super) fade_seconds: f32,
    /// The oldest first, and then `None`s.
    states: [Option<State>; MOST_STATES + 1],
}

impl Fader {
    pub(super) const EMPTY: Self = Self {
        states: [const { None }; MOST_STATES + 1],
        count: 0,
        nothing: 1.0,
        is_stopping: true,
        fade_seconds: 0.0,
    };

    #[inline]
    pub(super) fn states(&self) -> impl Iterator<Item = &State> {
        self.states[..self.count].iter().flatten()
    }

    /// The states whose clocks run: all but one that waits for room.
    #[inline]
    pub(super) fn running_states(&mut self) -> impl Iterator<Item = &mut State> {
        self.states[..self.count.min(MOST_STATES)].iter_mut().flatten()
    }

    /// The state that it fades to, or has faded to.
    #[inline]
    pub(super) fn current(&self) -> Option<&State> {
        self.states[..self.count].last()?.as_ref().filter(|_| !self.is_stopping)
    }

    pub(super) fn current_mut(&mut self) -> Option<&mut State> {
        self.states[..self.count].last_mut()?.as_mut().filter(|_| !self.is_stopping)
    }

    /// Whether its states have all the weight.
    #[inline]
    pub(super) fn is_opaque(&self) -> bool {
        self.nothing == 0.0
    }

    /// Starts a fade to a state that has no weight yet, or to nothing. `seconds` is not NaN.
    pub(super) fn fade_to(&mut self, state: Option<State>, seconds: f32) {
        // That leaves room for one, since a waiting state has no weight.
        self.is_stopping = true;
        self.drop_faded();
        (self.is_stopping, self.fade_seconds) = (state.is_none(), seconds);
        if state.is_some() {
            self.states[self.count] = state;
            self.count += 1;
        }
        if seconds <= 0.0 {
            self.set_weight(self.target(), 1.0);
            self.drop_faded();
        }
    }

    /// Whether its weights have yet to reach their goal.
    #[inline(always)]
    pub(super) fn is_fading(&self) -> bool {
        self.count > usize::from(!self.is_stopping) || !self.is_stopping && self.nothing > 0.0
    }

    /// Changes the weights by some seconds of fading, which are not negative. It tells whether a state may have faded out.
    #[inline(always)]
    pub(super) fn advance(&mut self, seconds: f32) -> bool {
        let change = seconds / self.fade_seconds;
        if self.count <= MOST_STATES {
            let weight = (*self.weight_mut(self.target()) + change).min(1.0);
            self.set_weight(self.target(), weight);
            return weight == 1.0;
        }
        // To drop a state that still has weight would be a pop. So the newest waits while the weakest fades out, which
        // takes at most a quarter of the fade.
        let weights = self.states().take(MOST_STATES).map(|state| state.weight).enumerate();
        if let Some((weakest, weight)) = weights.min_by(|(_, a), (_, b)| a.total_cmp(b)) {
            self.set_weight(Some(weakest), (weight - change).max(0.0));
        }
        true
    }

    /// Drops the states that have no weight and will get none.
    #[inline]
    pub(super) fn drop_faded(&mut self) {
        let fading_out = self.count - usize::from(!self.is_stopping);
        for index in (0..fading_out).rev() {
            if self.states[index].take_if(|state| state.weight == 0.0).is_some() {
                self.states[index..].rotate_left(1);
                self.count -= 1;
            }
        }
    }

    /// The index of the state that it fades to, or `None` for nothing.
    fn target(&self) -> Option<usize> {
        (!self.is_stopping).then(|| self.count - 1)
    }

    /// Sets the weight of a state, or of nothing, and scales the others so that all add up to 1.
    #[inline(always)]
    fn set_weight(&mut self, chosen: Option<usize>, weight: f32) {
        *self.weight_mut(chosen) = 0.0;
        let others = self.states().fold(self.nothing, |sum, state| sum + state.weight);
        let scale = (1.0 - weight) / others.max(f32::MIN_POSITIVE);
        self.nothing *= scale;
        for state in self.states[..self.count].iter_mut().flatten() {
            state.weight *= scale;
        }
        *self.weight_mut(chosen) = weight;
    }

    #[inline(always)]
    fn weight_mut(&mut self, state: Option<usize>) -> &mut f32 {
        match state.and_then(|index| self.states[index].as_mut()) {
            Some(state) => &mut state.weight,
            None => &mut self.nothing,
        }
    }
}
