package kernel

import "slices"

// agreesWithPortable runs every kernel of a set on small integers, which no kernel rounds.
func agreesWithPortable(set *Set) bool {
	numbers := make([]float64, 9*Lanes*Lanes)
	for i := range numbers {
		numbers[i] = float64((i*7919)%2003 - 1000)
	}
	quads := newQuadSample(set, numbers)
	if quads == nil {
		return false
	}
	for _, m := range set.Multipliers {
		for _, modulus := range []Modulus{{}, NewModulus(1<<16 + 1)} {
			same := func(kernel func(*Block), factorSize int) bool {
				got, want := sample(numbers, m.Width, modulus), sample(numbers, m.Width, modulus)
				kernel(got)
				multiply(want, m.Width, factorSize)
				return slices.Equal(got.C, want.C) && got.Range() == want.Range()
			}
			if !same(m.Shared, 1) || !same(m.PerLane, Lanes) {
				return false
			}
		}
		if !quads.agrees(m) || !maximaAgree(m, numbers) {
			return false
		}
	}
	return digitsAgree(set.Digits, numbers) && triplesAgree(set, false) && triplesAgree(set, true) && gathers(set.Gather, numbers, &[Lanes]int{7, 9, 4, 30, 2, 17, 5, 11}) &&
		gathers(set.Copy, numbers, &[Lanes]int{0, 1, 2, 3, 4, 5, 6, 7}) && (set.Shuffle == nil || shuffles(set.Shuffle, numbers))
}

func maximaAgree(m Multiplier, numbers []float64) bool {
	numbers = slices.Clone(numbers)
	for i, x := range numbers {
		numbers[i] = max(x, -x)
	}
	same := func(perLane bool) bool {
		got, want := sample(numbers, m.Width, Modulus{}), sample(numbers, m.Width, Modulus{})
		m.Maxima(perLane)(got)
		multiplyMaxima(want, m.Width, perLane)
		return slices.Equal(got.C, want.C) && got.Range() == want.Range()
	}
	return same(false) && same(true)
}

// triplesAgree has all sets round alike.
func triplesAgree(set *Set, perLane bool) bool {
	const plane = 4 * Lanes
	numbers := make([]float64, Limbs*plane)
	for i := range plane {
		x := 1 / float64(3+i)
		Triple{x, x * -0x1.3p-54, x * 0x1.7p-108}.Store(numbers[i:], plane)
	}
	run := func(set *Set) *Block {
		b := &Block{A: numbers, B: numbers, C: slices.Clone(numbers), Rows: []Row{{A: 3}}, Depth: []int{0, 21}, Tiles: 1, Pitch: Lanes, Add: true}
		b.Planes = Planes{plane, plane, plane}
		b.Begin(Modulus{})
		set.Triples(2, perLane)(b)
		return b
	}
	got, want := run(set), run(new(Set))
	return slices.Equal(got.C, want.C) && got.Range() == want.Range()
}

func shuffles(kernel Shuffler, numbers []float64) bool {
	var got, want [4 * Lanes]float64
	kernel(got[:], numbers, []Row{{}}, NewShuffle([3]int{2, 8, 32}, []Row{{A: 1, B: Lanes}, {A: 4, B: 2 * Lanes}}), 0.5)
	gather(want[:], numbers, []Row{{}, {A: 1, B: Lanes}, {A: 4, B: 2 * Lanes}, {A: 5, B: 3 * Lanes}}, &[Lanes]int{0, 2, 8, 10, 32, 34, 40, 42}, 0.5)
	return got == want
}

// quadPaths take each kernel through all its ways to start a sum, its loops, and a reduction on the way.
var quadPaths = [...]struct {
	depth       int
	add, packed bool
}{{depth: 1}, {depth: 3}, {depth: 3, add: true}, {depth: 2 * Unroll, packed: true}, {depth: deepestSample, packed: true}}

const deepestSample = 68

// A quadSample has residues for the widest kernel at the greatest depth.
type quadSample struct {
	quads  []float64
	moduli *Moduli
}

// newQuadSample returns nil if a set splits some long integers wrongly.
func newQuadSample(set *Set, numbers []float64) *quadSample {
	const integers = 61
	moduli, got, want := NewModuli([4]uint32{1031, 4099, 8191, 15607}), make([]float64, integers), make([]float64, integers)
	for i := range want {
		want[i] = numbers[i] * float64(int64(1)<<(i%43)+1)
	}
	set.Split(got, want, moduli)
	split(want, want, moduli)
	s := &quadSample{slices.Repeat(want, 1+deepestSample*set.Multipliers[0].Width*Lanes/integers), moduli}
	if !s.congruent(got, want) {
		return nil
	}
	return s
}

func (s *quadSample) congruent(xs, ys []float64) bool {
	return slices.EqualFunc(Quads(xs), Quads(ys), func(x, y Quad) bool {
		for i, p := range s.moduli.primes {
			if (int32(x[i])-int32(y[i]))%p != 0 {
				return false
			}
		}
		return true
	})
}

func (s *quadSample) agrees(m Multiplier) bool {
	for _, path := range quadPaths {
		depths := []int{0, 21, 5}[:min(3, path.depth)]
		if path.packed {
			depths = make([]int, path.depth)
			for k := range depths {
				depths[k] = k * Lanes
			}
		}
		run := func(kernel func(*Block), pair func([]float64, int, int)) []float64 {
			b := &Block{A: s.quads, B: s.quads, C: slices.Clone(s.quads[:m.Width*Lanes]), Moduli: s.moduli}
			b.Rows, b.Depth, b.Tiles, b.Pitch, b.Add, b.Packed = []Row{{A: 3}}, depths, 1, Lanes, path.add, path.packed
			if pair != nil {
				b.B = slices.Clone(b.B[:path.depth*m.Width])
				pair(b.B, m.Width, path.depth)
			}
			kernel(b)
			return b.C
		}
		same := func(kernel func(*Block), pair func([]float64, int, int), factorSize int) bool {
			return s.congruent(run(kernel, pair), run(func(b *Block) { multiplyQuads(b, m.Width, factorSize) }, nil))
		}
		if !same(m.SharedQuads, m.Pair, 1) || !same(m.PerLaneQuads, nil, Lanes) {
			return false
		}
	}
	return true
}

func digitsAgree(kernels DigitKernels, numbers []float64) bool {
	primes := [4]uint32{1031, 4099, 8191, 15607}
	run := func(k DigitKernels) (sums [8]int64, _ []float64) {
		digits, quads, fractions := make([]int16, len(primes)*Run), make([]float64, Run), make([]float64, Run)
		split(quads, numbers[:Run], NewModuli(primes))
		k.Convert(digits, quads, fractions, NewRadix(primes, [4]uint32{3, 4000, 77, 9999}))
		k.Multiply(&sums, digits, digits[2*Group:])
		return sums, fractions
	}
	got, gotFractions := run(kernels)
	want, wantFractions := run(portableDigits)
	return got == want && slices.EqualFunc(gotFractions, wantFractions, func(x, y float64) bool { return max(x-y, y-x) < 1e-12 })
}

func sample(numbers []float64, width int, modulus Modulus) *Block {
	b := &Block{
		A: numbers, B: numbers, C: slices.Clone(numbers[:4*width*Lanes]),
		Rows: []Row{{A: 3, B: 1}, {A: 40, B: 9}}, Depth: []int{0, 21}, Tiles: 2, Pitch: Lanes, Add: true,
	}
	if b.Packed = !modulus.IsZero(); b.Packed { // so each kernel takes both ways through its loops
		b.Depth = []int{0, Lanes, 2 * Lanes, 3 * Lanes}
	}
	b.Begin(modulus)
	return b
}

func gathers(kernel Gather, numbers []float64, lanes *[Lanes]int) bool {
	moves := []Row{{A: 5, B: Lanes}, {A: 60}}
	var got, want [2 * Lanes]float64
	kernel(got[:], numbers, moves, lanes, 0.5)
	gather(want[:], numbers, moves, lanes, 0.5)
	return got == want
}
