package memo

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

func onHugePages(words int) []uint64 {
	memory := make([]uint64, words)
	_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&memory[0])), 8*words), unix.MADV_HUGEPAGE) // small pages are only slower
	return memory
}
