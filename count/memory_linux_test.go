package count

import (
	"testing"
	"testing/fstest"
)

func TestTheLowestControlGroupLimitCounts(t *testing.T) {
	file := func(text string) *fstest.MapFile { return &fstest.MapFile{Data: []byte(text)} }
	for want, root := range map[int64]fstest.MapFS{
		9000: {},
		500:  {"proc/self/cgroup": file("0::/a/b\n"), "sys/fs/cgroup/a/b/memory.max": file("max\n"), "sys/fs/cgroup/a/memory.max": file("500\n")},
		700:  {"proc/self/cgroup": file("5:cpu:/x\n4:memory:/host/only\n"), "sys/fs/cgroup/memory/memory.limit_in_bytes": file("700\n")},
	} {
		if got := groupMemory(root, 9000); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}
