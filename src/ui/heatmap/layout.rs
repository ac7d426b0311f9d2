//! A squarified treemap, after Bruls, Huizing and van Wijk.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rectangle {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

/// Fills `room` with a rectangle for each weight, in the order of the weights. They must be above zero.
pub fn treemap(weights: &[f64], mut room: Rectangle) -> Vec<Rectangle> {
    let scale = room.width * room.height / weights.iter().sum::<f64>();
    let mut largest_first: Vec<_> = weights.iter().map(|weight| weight * scale).enumerate().collect();
    largest_first.sort_by(|a, b| b.1.total_cmp(&a.1));

    let (mut placed, mut rest) = (vec![Rectangle::default(); weights.len()], &largest_first[..]);
    while !rest.is_empty() {
        // A strip along the shorter side takes more for as long as that brings its worst one closer to a square.
        let (is_upright, side) = (room.width > room.height, room.width.min(room.height));
        let thickness = |count: usize| rest[..count].iter().map(|(_, area)| area).sum::<f64>() / side;
        let worst = |count: usize| {
            let square = thickness(count).powi(2);
            (rest[0].1 / square).max(square / rest[count - 1].1)
        };
        let count = (1..rest.len()).find(|count| worst(count + 1) > worst(*count)).unwrap_or(rest.len());
        let (thickness, mut along) = (thickness(count), 0.0);
        for &(index, area) in &rest[..count] {
            let length = area / thickness;
            placed[index] = if is_upright {
                Rectangle { x: room.x, y: room.y + along, width: thickness, height: length }
            } else {
                Rectangle { x: room.x + along, y: room.y, width: length, height: thickness }
            };
            along += length;
        }
        room = if is_upright {
            Rectangle { x: room.x + thickness, width: room.width - thickness, ..room }
        } else {
            Rectangle { y: room.y + thickness, height: room.height - thickness, ..room }
        };
        rest = &rest[count..];
    }
    placed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_has_its_share_of_the_room_and_none_overlap() {
        let (mut random, room) =
            (fastrand::Rng::with_seed(1), Rectangle { x: 5.0, y: 7.0, width: 160.0, height: 90.0 });
        for count in 1..40 {
            let weights: Vec<_> = (0..count).map(|_| 10f64.powf(3.0 * random.f64())).collect();
            let placed = treemap(&weights, room);
            let overlap = |a: &Rectangle, b: &Rectangle| {
                let across = (a.x + a.width).min(b.x + b.width) - a.x.max(b.x);
                across.max(0.0) * ((a.y + a.height).min(b.y + b.height) - a.y.max(b.y)).max(0.0)
            };
            for (index, own) in placed.iter().enumerate() {
                let share = overlap(own, &room) / (room.width * room.height);
                assert!((share - weights[index] / weights.iter().sum::<f64>()).abs() < 1e-9);
                assert!(placed[..index].iter().all(|other| overlap(own, other) < 1e-6));
            }
        }
    }
}
