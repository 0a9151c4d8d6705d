//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func native() []*Set {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	avx2 := &Set{Name: "avx2", Multipliers: multipliersAVX2(), Gather: gatherAVX2, Copy: copyAVX2}
	if !cpu.X86.HasAVX512F {
		return []*Set{avx2}
	}
	return []*Set{{Name: "avx512", Multipliers: multipliersAVX512(), Gather: gatherAVX2, Copy: copyAVX2}, avx2}
}
