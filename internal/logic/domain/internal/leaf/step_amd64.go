//go:build !purego

package leaf

import "golang.org/x/sys/cpu"

func sumTerms(result, arena []entry, own []places, runs []run, ceiling float64) {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sumTermsAVX2(result, arena, own, runs, ceiling)
	} else {
		sumTermsPortably(result, arena, own, runs, ceiling)
	}
}

//go:noescape
func sumTermsAVX2(result, arena []entry, own []places, runs []run, ceiling float64)
