//go:build !purego

package kernel

func native() []*Set {
	return []*Set{{Name: "neon", Multipliers: multipliersNEON(), Gather: gather, Copy: gather, Split: split, Digits: portableDigits}}
}
