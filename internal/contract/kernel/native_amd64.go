//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func native() []*Set {
	var sets []*Set
	add := func(supported bool, name string, multipliers func() []Multiplier, shuffle Shuffler) {
		if supported && cpu.X86.HasAVX2 && cpu.X86.HasFMA {
			sets = append(sets, &Set{
				Name: name, Multipliers: multipliers(), Gather: gatherAVX2, Copy: copyAVX2, Shuffle: shuffle, Split: splitAll,
				Digits:        DigitKernels{Convert: convertAVX2, Multiply: multiplyDigitsAVX2, Vector: true},
				sharedTriples: sharedTriplesAVX2, perLaneTriples: perLaneTriplesAVX2,
			})
		}
	}
	avx512 := cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL
	add(avx512 && cpu.X86.HasAVX512VNNI, "avx512vnni", multipliersVNNI, shuffleAVX512)
	add(avx512, "avx512", multipliersAVX512, shuffleAVX512)
	add(true, "avx2", multipliersAVX2, nil)
	return sets
}

// pairAll prepares tiles of factors for an instruction that takes two products at a time.
// The last factors of an odd depth stay as they are.
func pairAll(factors []float64, width, depth int) {
	tile := width * depth
	if depth%2 == 0 {
		tile = len(factors)
	}
	for ; depth > 1 && len(factors) > 0; factors = factors[tile:] {
		pairAVX2(factors[:tile-depth%2*width], width)
	}
}

func splitAll(quads, integers []float64, moduli *Moduli) {
	whole := len(integers) &^ 3
	if whole > 0 {
		splitAVX2(quads[:whole], integers[:whole], moduli)
	}
	split(quads[whole:], integers[whole:], moduli)
}
