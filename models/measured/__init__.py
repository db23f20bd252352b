"""From measurements of real trees to what Budwood works with: skeletons, and the coefficients of a rule."""
