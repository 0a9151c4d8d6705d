package domain

import "math/bits"

type bitSet []uint64

func newBitSet(size int) bitSet { return make(bitSet, (size+63)/64) }

func (s bitSet) add(i int32)      { s[i>>6] |= 1 << (i & 63) }
func (s bitSet) remove(i int32)   { s[i>>6] &^= 1 << (i & 63) }
func (s bitSet) has(i int32) bool { return s[i>>6]>>(i&63)&1 == 1 }

func (s bitSet) all(yield func(int32) bool) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(int32(i<<6 + bits.TrailingZeros64(word))) {
				return
			}
		}
	}
}

func newBitSets(sets, size int) []bitSet {
	all := make([]bitSet, sets)
	for i := range all {
		all[i] = newBitSet(size)
	}
	return all
}
