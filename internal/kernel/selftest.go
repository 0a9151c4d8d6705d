package kernel

import "slices"

// agreesWithPortable runs every kernel of a set on small integers, which no kernel rounds.
func agreesWithPortable(set *Set) bool {
	numbers := make([]float64, 9*Lanes*Lanes)
	for i := range numbers {
		numbers[i] = float64((i*7919)%2003 - 1000)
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
	}
	return gathers(set.Gather, numbers, &[Lanes]int{7, 9, 4, 30, 2, 17, 5, 11}) &&
		gathers(set.Copy, numbers, &[Lanes]int{0, 1, 2, 3, 4, 5, 6, 7})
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
