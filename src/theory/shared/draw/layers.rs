//! Lays a graph out in layers, after Sugiyama: rank the nodes, give each long edge a lane in every
//! layer that it crosses, order each layer by its neighbours, and then pull neighbours into line.

const SWEEPS: usize = 24;
const GAP: f64 = 14.0;

/// A node, or a lane that an edge passes through.
pub(super) struct Spot {
    pub(super) layer: usize,
    /// Of its middle.
    pub(super) x: f64,
    pub(super) width: f64,
    above: Vec<usize>,
    below: Vec<usize>,
}

pub(super) struct Layers {
    /// The nodes first, and then the lanes.
    pub(super) spots: Vec<Spot>,
    /// By edge, the spots that it visits from top to bottom.
    pub(super) routes: Vec<Vec<usize>>,
    rows: Vec<Vec<usize>>,
}

impl Layers {
    /// `order` lists the nodes, and an edge is drawn downwards if it goes forwards in that list.
    pub(super) fn new(widths: &[f64], order: &[usize], edges: &[(usize, usize)]) -> Self {
        let mut position = vec![0; widths.len()];
        order.iter().enumerate().for_each(|(index, &node)| position[node] = index);
        let downwards = |&(a, b): &(usize, usize)| match position[a] <= position[b] {
            true => (a, b),
            false => (b, a),
        };
        let mut ranked = Vec::from_iter(edges.iter().map(downwards).filter(|(a, b)| a != b));
        ranked.sort_by_key(|&(upper, _)| position[upper]);
        let mut ranks = vec![0; widths.len()];
        for (upper, lower) in ranked {
            ranks[lower] = ranks[lower].max(ranks[upper] + 1);
        }

        let mut layers = Self { spots: Vec::new(), routes: Vec::new(), rows: Vec::new() };
        for (&layer, &width) in ranks.iter().zip(widths) {
            layers.add_spot(layer, width);
        }
        for (upper, lower) in edges.iter().map(downwards) {
            layers.add_route(upper, lower);
        }
        layers.untangle();
        layers.align();
        layers
    }

    pub(super) fn depth(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn width(&self) -> f64 {
        self.spots.iter().map(|spot| spot.x + spot.width / 2.0).fold(0.0, f64::max)
    }

    fn add_spot(&mut self, layer: usize, width: f64) -> usize {
        self.rows.resize(self.rows.len().max(layer + 1), Vec::new());
        self.rows[layer].push(self.spots.len());
        self.spots.push(Spot { layer, x: 0.0, width, above: Vec::new(), below: Vec::new() });
        self.spots.len() - 1
    }

    fn add_route(&mut self, upper: usize, lower: usize) {
        let mut route = vec![upper];
        for layer in self.spots[upper].layer + 1..self.spots[lower].layer {
            route.push(self.add_spot(layer, 0.0));
        }
        route.extend((upper != lower).then_some(lower));
        for pair in route.windows(2) {
            self.spots[pair[0]].below.push(pair[1]);
            self.spots[pair[1]].above.push(pair[0]);
        }
        self.routes.push(route);
    }

    /// The mean position of the neighbours on the chosen sides.
    fn pull(&self, spot: usize, from_above: bool, from_below: bool) -> f64 {
        let Spot { x, above, below, .. } = &self.spots[spot];
        let neighbours =
            (above.iter().filter(|_| from_above)).chain(below.iter().filter(|_| from_below));
        match neighbours.clone().count() {
            0 => *x,
            count => neighbours.map(|&other| self.spots[other].x).sum::<f64>() / count as f64,
        }
    }

    fn untangle(&mut self) {
        for sweep in 0..=SWEEPS {
            let down = sweep % 2 == 0;
            for step in 0..self.depth() {
                let layer = if down { step } else { self.depth() - 1 - step };
                let pulled = |&spot: &usize| (self.pull(spot, down, !down), spot);
                let mut row = Vec::from_iter(self.rows[layer].iter().map(pulled));
                row.sort_by(|a, b| a.0.total_cmp(&b.0));
                self.rows[layer] = row.iter().map(|&(_, spot)| spot).collect();
                self.place(layer, &vec![0.0; row.len()]);
            }
        }
    }

    fn align(&mut self) {
        for layer in (0..self.depth()).cycle().take(SWEEPS * self.depth()) {
            let wanted = self.rows[layer].iter().map(|&spot| self.pull(spot, true, true));
            self.place(layer, &Vec::from_iter(wanted));
        }
        let left = self.spots.iter().map(|spot| spot.x - spot.width / 2.0).fold(f64::MAX, f64::min);
        self.spots.iter_mut().for_each(|spot| spot.x -= left);
    }

    /// Moves a layer's spots as near to `wanted` as their order and widths allow: those that would
    /// overlap become a block, which sits at the mean of their wishes.
    fn place(&mut self, layer: usize, wanted: &[f64]) {
        let mut packed = Vec::new();
        let mut right = 0.0;
        // For each block, the sum of its spots' wishes to move from `packed`, and their number.
        let mut blocks: Vec<(f64, usize)> = Vec::new();
        let shift = |(sum, count): (f64, usize)| sum / count as f64;
        for (&spot, wish) in self.rows[layer].iter().zip(wanted) {
            let x = right + self.spots[spot].width / 2.0;
            right += self.spots[spot].width + GAP;
            packed.push((spot, x));
            let mut block = (wish - x, 1);
            while let Some(&before) = blocks.last().filter(|&&before| shift(before) > shift(block))
            {
                block = (before.0 + block.0, before.1 + block.1);
                blocks.pop();
            }
            blocks.push(block);
        }
        let shifts =
            blocks.into_iter().flat_map(|block| std::iter::repeat_n(shift(block), block.1));
        for ((spot, x), shift) in packed.into_iter().zip(shifts) {
            self.spots[spot].x = x + shift;
        }
    }
}
