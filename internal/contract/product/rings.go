package product

import "github.com/tensorcount/tensorcount/internal/contract/kernel"

// A floatRing computes the products that are too small for the kernels.
type floatRing struct {
	Terms
	seen kernel.Range
}

func (r *floatRing) Accumulate(c, a, b []float64, out, sum []Offset, add bool) {
	scale, seen := r.Scale, r.seen
	for i, o := range out {
		x := 0.0
		for _, s := range sum {
			x += a[o.A+s.A] * (b[o.B+s.B] * scale)
		}
		if add {
			x += c[i]
		}
		if r.Modulus.IsZero() {
			seen = seen.With(x)
		} else {
			x = r.Modulus.Reduce(x)
		}
		c[i] = x
	}
	r.seen = seen
}

// A maximaRing takes the greatest term.
type maximaRing floatRing

func (r *maximaRing) Accumulate(c, a, b []float64, out, sum []Offset, add bool) {
	for i, o := range out {
		if !add {
			c[i] = 0
		}
		for _, s := range sum {
			c[i] = max(c[i], a[o.A+s.A]*(b[o.B+s.B]*r.Scale))
		}
		r.seen = r.seen.With(c[i])
	}
}

// A tripleRing reaches past the end of c, for the further limbs.
type tripleRing floatRing

func (r *tripleRing) Accumulate(c, a, b []float64, out, sum []Offset, add bool) {
	c = c[:cap(c)]
	for i, o := range out {
		var first kernel.Triple
		if add {
			first = kernel.TripleAt(c[i:], r.Planes.C)
		}
		rough := first[0]
		for _, s := range sum {
			rough += a[o.A+s.A] * (b[o.B+s.B] * r.Scale)
		}
		total := kernel.NewTripleSum(rough, first)
		for _, s := range sum {
			y := kernel.TripleAt(b[o.B+s.B:], r.Planes.B)
			total = total.Plus(kernel.TripleAt(a[o.A+s.A:], r.Planes.A), kernel.Triple{y[0] * r.Scale, y[1] * r.Scale, y[2] * r.Scale})
		}
		total.Triple().Store(c[i:], r.Planes.C)
		r.seen = r.seen.With(c[i])
	}
}

// A quadRing does the same for quads.
type quadRing struct{ moduli *kernel.Moduli }

func (r quadRing) Accumulate(c, a, b []kernel.Quad, out, sum []Offset, add bool) {
	for i, o := range out {
		var x kernel.QuadSum
		if add {
			x = c[i].Sum()
		}
		for _, s := range sum {
			x = x.Plus(&a[o.A+s.A], &b[o.B+s.B])
		}
		r.moduli.Reduce(&c[i], x)
	}
}

var (
	unit     = []float64{1, 0, 0} // as a triple too
	quadUnit = func() []float64 {
		entries := make([]float64, 1)
		kernel.Quads(entries)[0] = kernel.Quad{1, 1, 1, 1}
		return entries
	}()
)
