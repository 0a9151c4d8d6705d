//go:build !linux

package memo

func onHugePages(words int) []uint64 { return make([]uint64, words) }
