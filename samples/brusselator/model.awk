# Usage: awk -f model.awk x y a b duration
# Advances x' = a - (b + 1) x + x^2 y, y' = b x - x^2 y by 200 classical Runge-Kutta steps, and prints x and y.

function slope(x, y) {
    dx = a - (b + 1) * x + x * x * y
    dy = b * x - x * x * y
}

BEGIN {
    x = ARGV[1]; y = ARGV[2]; a = ARGV[3]; b = ARGV[4]; h = ARGV[5] / 200
    for (i = 0; i < 200; i++) {
        slope(x, y);                           sx = dx;      sy = dy
        slope(x + h / 2 * dx, y + h / 2 * dy); sx += 2 * dx; sy += 2 * dy
        slope(x + h / 2 * dx, y + h / 2 * dy); sx += 2 * dx; sy += 2 * dy
        slope(x + h * dx, y + h * dy)
        x += h / 6 * (sx + dx); y += h / 6 * (sy + dy)
    }
    printf "%.17g %.17g\n", x, y
}
