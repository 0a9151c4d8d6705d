package product

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"

	"github.com/tensorcount/tensorcount/internal/contract/kernel"
)

// binaryShape has the given numbers of batch, row, column and summed axes of size 2.
// Both operands are row-major matrices, with the batch outermost.
func binaryShape(batch, rows, columns, depth int) (axes []Axis, sizeA, sizeB int) {
	for i := range rows {
		axes = append(axes, Axis{Size: 2, A: 1 << (depth + i), Kept: true})
	}
	for i := range columns {
		axes = append(axes, Axis{Size: 2, B: 1 << i, Kept: true})
	}
	for i := range depth {
		axes = append(axes, Axis{Size: 2, A: 1 << i, B: 1 << (columns + i)})
	}
	for i := range batch {
		axes = append(axes, Axis{Size: 2, A: 1 << (depth + rows + i), B: 1 << (depth + columns + i), Kept: true})
	}
	return axes, 1 << (batch + rows + depth), 1 << (batch + columns + depth)
}

// scatter permutes A's strides, but for the three axes in its cache lines, which become rows.
func scatter(r *rand.Rand, axes []Axis) {
	inA := selectAxes(axes, func(a Axis) bool { return a.A != 0 })
	r.Shuffle(len(inA)-3, func(i, j int) { inA[i+3], inA[j+3] = inA[j+3], inA[i+3] })
	for bit, i := range inA {
		axes[i].A = 1 << bit
	}
}

func benchmark(b *testing.B, axes []Axis, sizeA, sizeB int, set *kernel.Set, terms Terms) {
	r, p, e := rand.New(rand.NewPCG(1, 1)), Vector(axes, set), NewExecutor(1)
	x, y, z := grow(nil, sizeA), randomEntries(r, sizeB), grow(nil, p.Size)
	copy(x, randomEntries(r, sizeA))
	for b.Loop() {
		if _, err := e.Multiply(b.Context(), p, z, x, y, terms); err != nil {
			b.Fatal(err)
		}
	}
	nanoseconds := float64(b.Elapsed().Nanoseconds()) / float64(b.N)
	b.ReportMetric(2*p.Work/nanoseconds, "GFLOP/s")
	b.ReportMetric(8*float64(sizeA+sizeB+p.Size)/nanoseconds, "GB/s")
}

// BenchmarkSquare multiplies 1024×1024 matrices. Run it with -cpu 1 to hold gonum to one thread.
func BenchmarkSquare(b *testing.B) {
	axes, sizeA, sizeB := binaryShape(0, 10, 10, 10)
	for _, set := range kernel.Available() {
		b.Run(set.Name, func(b *testing.B) { benchmark(b, axes, sizeA, sizeB, set, Terms{Scale: 1}) })
	}
	b.Run("gonum", func(b *testing.B) {
		const n = 1024
		r := rand.New(rand.NewPCG(1, 1))
		x, y, z := randomEntries(r, n*n), randomEntries(r, n*n), make([]float64, n*n)
		for b.Loop() {
			gonum.Implementation{}.Dgemm(blas.NoTrans, blas.NoTrans, n, n, n, 1, x, n, y, n, 0, z, n)
		}
		b.ReportMetric(2*n*n*n*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
	})
}

// BenchmarkProduct has the shapes of real plans: thin, batched, and with A's axes in any order.
func BenchmarkProduct(b *testing.B) {
	for _, s := range [][4]int{{0, 22, 1, 1}, {2, 19, 2, 2}, {3, 16, 4, 4}, {3, 14, 6, 6}, {6, 12, 2, 6}, {14, 5, 3, 3}, {2, 10, 2, 2}} {
		b.Run(fmt.Sprintf("batch=%d,rows=%d,columns=%d,depth=%d", s[0], s[1], s[2], s[3]), func(b *testing.B) {
			axes, sizeA, sizeB := binaryShape(s[0], s[1], s[2], s[3])
			scatter(rand.New(rand.NewPCG(2, 2)), axes)
			benchmark(b, axes, sizeA, sizeB, kernel.Best(), Terms{Scale: 1})
		})
	}
}

// BenchmarkQuads has the shapes of plans for long results, whose tensors stay in cache. The time does not depend on the entries.
func BenchmarkQuads(b *testing.B) {
	terms := Terms{Scale: 1, Moduli: kernel.NewModuli([4]uint32{1031, 4099, 8191, 15607})}
	for _, s := range [][4]int{{2, 12, 2, 1}, {2, 12, 2, 2}, {2, 11, 3, 3}, {2, 10, 4, 4}, {1, 9, 6, 6}, {0, 8, 8, 8}, {16, 0, 0, 0}, {10, 3, 2, 2}} {
		b.Run(fmt.Sprintf("batch=%d,rows=%d,columns=%d,depth=%d", s[0], s[1], s[2], s[3]), func(b *testing.B) {
			axes, sizeA, sizeB := binaryShape(s[0], s[1], s[2], s[3])
			scatter(rand.New(rand.NewPCG(2, 2)), axes)
			benchmark(b, axes, sizeA, sizeB, kernel.Best(), terms)
		})
	}
}
