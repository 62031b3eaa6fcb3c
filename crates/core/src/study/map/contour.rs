//! Joins the places where a field on a grid changes sign into curves: marching squares.

use std::collections::BTreeMap;

/// Two neighbouring nodes, the lower index first.
type Edge = [usize; 2];

/// The edges that each curve crosses, in order. A curve ends at the border and at a NaN; a closed
/// one repeats its first edge.
pub(super) fn curves(values: &[f64], columns: usize) -> Vec<Vec<Edge>> {
    let crosses = |[a, b]: &Edge| {
        !(values[*a] + values[*b]).is_nan() && (values[*a] > 0.0) != (values[*b] > 0.0)
    };
    let mut links: BTreeMap<Edge, Vec<Edge>> = BTreeMap::new();
    for corner in (0..values.len() - columns).filter(|corner| (corner + 1) % columns != 0) {
        let above = corner + columns;
        let sides =
            [[corner, corner + 1], [corner + 1, above + 1], [above, above + 1], [corner, above]];
        let crossed: Vec<Edge> = sides.into_iter().filter(crosses).collect();
        for (index, edge) in crossed.iter().enumerate() {
            links.entry(*edge).or_default().extend(crossed.get(index ^ 1));
        }
    }
    let mut curves = Vec::new();
    let loose_ends: Vec<Edge> =
        links.iter().filter(|(_, next)| next.len() < 2).map(|(edge, _)| *edge).collect();
    let all: Vec<Edge> = links.keys().copied().collect();
    for start in loose_ends.into_iter().chain(all) {
        let mut curve = vec![start];
        while let Some(next) = links.remove(&curve[curve.len() - 1]) {
            match next.iter().find(|edge| links.contains_key(*edge)) {
                Some(edge) => curve.push(*edge),
                None => {
                    curve.extend((curve.len() > 2 && next.contains(&start)).then_some(start));
                    curves.push(curve);
                    break;
                }
            }
        }
    }
    curves
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_island_and_a_line_are_two_curves() {
        let value = |node: usize| if node == 8 || node % 7 > 4 { 1.0 } else { -1.0 };
        let curves = super::curves(&(0..28).map(value).collect::<Vec<_>>(), 7);
        assert_eq!(curves.len(), 2);
        assert_eq!(curves[0], [[4, 5], [11, 12], [18, 19], [25, 26]]);
        assert!(curves[1].len() == 5 && curves[1][0] == curves[1][4]);
    }
}
