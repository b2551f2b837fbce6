//! The muddy children, worked out from the model.

use super::{Depth, Model};
use crate::theory::Error;
use crate::theory::error::ensure;

/// Children who see every forehead but their own. Their father asks again and again who knows
/// whether they are muddy, and all hear the answers.
///
/// ```
/// use univalent::theory::knowledge::{Depth, MuddyChildren};
///
/// let mut children = MuddyChildren::new(5, 3)?;
/// assert_eq!(children.depth(), Depth::Levels(2));
/// assert_eq!(children.first_answer(), None);
///
/// children.announce();
/// assert_eq!(children.depth(), Depth::Common);
/// assert_eq!(children.first_answer(), Some((3, vec![0, 1, 2])));
/// # Ok::<(), univalent::theory::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct MuddyChildren {
    /// A run is the set of muddy children, a bit for each, and so is its position.
    model: Model<usize>,
    children: usize,
    actual: usize,
}

impl MuddyChildren {
    /// The most children. Each doubles the model.
    pub const MAX_CHILDREN: usize = 16;

    /// `children` children, of whom the first `muddy` are muddy, before anything is said.
    ///
    /// # Errors
    ///
    /// If none is muddy, more are muddy than there are, or there are more than
    /// [`MAX_CHILDREN`](Self::MAX_CHILDREN).
    pub fn new(children: usize, muddy: usize) -> Result<Self, Error> {
        let most = Self::MAX_CHILDREN;
        ensure!(children > 0, Parameter, "there must be at least 1 child");
        ensure!(
            muddy <= children,
            Parameter,
            "there cannot be more muddy children ({muddy}) than children ({children})"
        );
        ensure!(
            muddy > 0,
            Parameter,
            "at least 1 child must be muddy, or \"someone is muddy\" would be false"
        );
        ensure!(children <= most, Parameter, "the limit is {most} children, not {children}");
        let model = Model::new(0..1 << children, children, |run, child| run & !(1 << child))?;
        Ok(Self { model, children, actual: (1 << muddy) - 1 })
    }

    /// How deeply "someone is muddy" is known.
    #[must_use]
    pub fn depth(&self) -> Depth {
        self.model.depths(&self.model.fact(|&run| run != 0))[self.actual]
    }

    /// The father says, in front of all, that someone is muddy.
    pub fn announce(&mut self) {
        self.model.announce(&self.model.fact(|&run| run != 0));
    }

    /// The first question, from 1, at which any child knows, and the children who then do. `None`
    /// if that never comes, because a round of answers teaches nobody anything.
    #[must_use]
    pub fn first_answer(&self) -> Option<(usize, Vec<usize>)> {
        let mut model = self.model.clone();
        let mut question = 1;
        loop {
            let answers = Vec::from_iter((0..self.children).map(|child| {
                let is_muddy = model.fact(|run| run >> child & 1 == 1);
                &model.knows(child, &is_muddy) | &model.knows(child, &!&is_muddy)
            }));
            let sure =
                Vec::from_iter((0..self.children).filter(|&c| answers[c].holds(self.actual)));
            if !sure.is_empty() {
                return Some((question, sure));
            }
            if answers.iter().filter(|answer| model.announce(answer)).count() == 0 {
                return None;
            }
            question += 1;
        }
    }
}
