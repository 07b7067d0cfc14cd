//! Text to lossless syntax trees.
