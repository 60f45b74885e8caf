# The exact flow of x' = -x, y' = rate (x - y) - x, whose slow manifold is y = x.
{ x = $1 * exp(-$3); printf "%.17g %.17g\n", x, x + ($2 - $1) * exp(-$4 * $3) }
