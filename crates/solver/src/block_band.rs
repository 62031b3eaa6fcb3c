//! Band matrices of 4 × 4 blocks, and their LU factors.
//!
//! Rows are swapped only within a diagonal block. That is enough for the matrix of an implicit step, in which each node's own
//! equations determine its unknowns, and Newton's method mends what digits are lost.

use std::array::from_fn;

use crate::newton::invert;

/// The unknowns of one node, or its equations.
pub(crate) type Node = [f64; 4];

/// By columns.
pub(crate) type Block = [Node; 4];

/// `sum − block · x`
#[inline(always)]
fn less(sum: Node, block: &Block, x: Node) -> Node {
    let term = |column: usize, row: usize| block[column][row] * x[column];
    from_fn(|row| sum[row] - ((term(0, row) + term(1, row)) + (term(2, row) + term(3, row))))
}

fn transposed(block: &Block) -> Block {
    from_fn(|column| from_fn(|row| block[row][column]))
}

/// The factors of such a matrix.
#[derive(Default)]
pub(crate) struct BlockBand {
    /// How many blocks lie under the diagonal, and over it.
    below: usize,
    above: usize,
    /// For each node, its blocks of `L`, the furthest first, and then its diagonal block's inverse, negated.
    lower: Vec<Block>,
    /// For each node, its blocks of the unit `U`, the nearest first.
    upper: Vec<Block>,
}

impl BlockBand {
    /// Factors a matrix of these many `nodes`. `fetch` writes a node's blocks, from `below` under the diagonal to `above`
    /// over it. Those outside the matrix must be zero.
    pub(crate) fn factor(
        &mut self,
        nodes: usize,
        [below, above]: [usize; 2],
        fetch: &dyn Fn(usize, &mut [Block]),
    ) {
        (self.below, self.above) = (below, above);
        self.lower.clear();
        self.upper.clear();
        let mut row = vec![Block::default(); below + 1 + above];
        for node in 0..nodes {
            fetch(node, &mut row);
            for at in below.saturating_sub(node)..below {
                let (factor, earlier) = (row[at], &self.upper[(node + at - below) * above..]);
                for (own, other) in row[at + 1..].iter_mut().zip(&earlier[..above]) {
                    *own = from_fn(|column| less(own[column], &factor, other[column]));
                }
            }
            let inverse = transposed(&invert(transposed(&row[below])));
            row[below] = inverse.map(|column| column.map(|entry| -entry));
            self.lower.extend(&row[..=below]);
            let scaled = |block: &Block| block.map(|column| less([0.0; 4], &row[below], column));
            self.upper.extend(row[below + 1..].iter().map(scaled));
        }
    }

    /// Replaces a right-hand side by the solution. A singular matrix leaves it not finite.
    pub(crate) fn solve(&self, x: &mut [Node]) {
        let Self { below, above, .. } = *self;
        for (node, row) in self.lower.chunks_exact(below + 1).enumerate() {
            let skipped = below.saturating_sub(node);
            let known = row[skipped..below].iter().zip(&x[node + skipped - below..]);
            let sum = known.fold(x[node], |sum, (block, known)| less(sum, block, *known));
            x[node] = less([0.0; 4], &row[below], sum);
        }
        for node in (0..x.len()).rev() {
            let known = self.upper[node * above..][..above].iter().zip(&x[node + 1..]);
            x[node] = known.rev().fold(x[node], |sum, (block, known)| less(sum, block, *known));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_bands_whose_diagonal_blocks_need_pivoting() {
        let (mut random, mut band) = (fastrand::Rng::with_seed(1), BlockBand::default());
        for nodes in 1..40 {
            let (below, above) = (random.usize(0..5), random.usize(0..5));
            let mut rows = vec![vec![Block::default(); below + 1 + above]; nodes];
            let exact: Vec<Node> = (0..nodes).map(|_| from_fn(|_| random.f64())).collect();
            let mut x = vec![[0.0; 4]; nodes];
            for (node, row) in rows.iter_mut().enumerate() {
                for other in node.saturating_sub(below)..nodes.min(node + above + 1) {
                    let block = from_fn(|column| {
                        from_fn(|row| match (other == node, (row + 4 - column) % 4) {
                            (true, 0) => 0.0,
                            (true, 1) => 20.0,
                            _ => random.f64() - 0.5,
                        })
                    });
                    x[node] = less(x[node], &block, exact[other].map(|value| -value));
                    row[other + below - node] = block;
                }
            }
            band.factor(nodes, [below, above], &|node, row| row.copy_from_slice(&rows[node]));
            band.solve(&mut x);
            let pairs = x.as_flattened().iter().zip(exact.as_flattened());
            assert!(pairs.map(|(a, b)| (a - b).abs()).sum::<f64>() < 1e-12, "{nodes}");
        }
    }
}
