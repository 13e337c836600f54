package qcow

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"sherd/core"
)

// tiny returns a version 2 image of two 512-byte clusters. The first is full of 'A' and the second is unallocated.
func tiny(backing string) []byte {
	file := make([]byte, 1536)
	copy(file, Signature+"\x00\x00\x00\x02")
	if backing != "" {
		be.PutUint64(file[8:], 256)
		be.PutUint32(file[16:], uint32(copy(file[256:], backing)))
	}
	be.PutUint32(file[20:], 9)    // cluster_bits
	be.PutUint64(file[24:], 1024) // size
	be.PutUint32(file[36:], 1)    // l1_size
	be.PutUint64(file[40:], 512)  // l1_table_offset
	be.PutUint64(file[512:], 1024)
	be.PutUint64(file[1024:], 1536)
	return append(file, strings.Repeat("A", 512)...)
}

// withSubclusters returns a version 3 image of one cluster. Its first subcluster is stored, and its second is zeros.
func withSubclusters() []byte {
	const cluster = 1 << minClusterBitsWithSubclusters
	file := make([]byte, cluster+16)
	copy(file, tiny("")[:512])
	file[7], file[23], file[79], file[103] = 3, minClusterBitsWithSubclusters, featureExtendedL2, version3Length
	be.PutUint64(file[512:], cluster)
	be.PutUint64(file[cluster:], cluster)
	be.PutUint64(file[cluster+8:], 2<<32|1)
	return append(file, make([]byte, 512)...)
}

func TestEntriesThatContradictThemselvesAreDamage(t *testing.T) {
	const entry = 1 << minClusterBitsWithSubclusters
	for name, test := range map[string]struct {
		at    int
		value uint64
		want  error
	}{
		"sound":                     {entry, entry, nil},
		"a table off the grid":      {512, 1024, ErrDamaged},
		"a cluster off the grid":    {entry, 1024, ErrDamaged},
		"allocated without a place": {entry, 0, ErrDamaged},
		"both allocated and zero":   {entry + 8, 1<<32 | 1, ErrDamaged},
	} {
		file := withSubclusters()
		be.PutUint64(file[test.at:], test.value)
		m, _, err := openWith(file, nil, false)
		if err == nil {
			_, err = m.ReadAt(make([]byte, 1024), 0)
		}
		if !errors.Is(err, test.want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

func openWith(file, backing []byte, follow bool) (m *Image, opened []string, err error) {
	m, err = Open("case/top", section(file), follow, func(path string) (*io.SectionReader, error) {
		opened = append(opened, path)
		return section(backing), nil
	})
	return m, opened, err
}

func TestABackingFileIsOpenedOnlyWithLeave(t *testing.T) {
	base := []byte(strings.Repeat("B", 600))
	_, opened, err := openWith(tiny("base"), base, false)
	if opened != nil || err == nil || !strings.Contains(err.Error(), "--follow-backing") {
		t.Errorf("opened %v: %v", opened, err)
	}
	m, opened, err := openWith(tiny("base"), base, true)
	if err != nil || opened[0] != "case/base" {
		t.Fatalf("opened %v: %v", opened, err)
	}
	got, _ := io.ReadAll(io.NewSectionReader(m, 0, m.Size()))
	if string(got) != strings.Repeat("A", 512)+strings.Repeat("B", 88)+strings.Repeat("\x00", 424) ||
		m.IsHole(core.Run{Offset: 512, Length: 512}) {
		t.Errorf("read %q", got)
	}
}

func TestAChainThatLoopsIsRefused(t *testing.T) {
	if _, _, err := openWith(tiny("top"), tiny("top"), true); err == nil || !strings.Contains(err.Error(), "loops") {
		t.Error(err)
	}
}

func TestACutOffClusterIsAnErrorAndNoHole(t *testing.T) {
	m, _, err := openWith(tiny("")[:1600], nil, false)
	if err != nil {
		t.Fatal(err)
	}
	n, err := m.ReadAt(make([]byte, 512), 0)
	if n != 0 || err == nil || m.IsHole(core.Run{Length: 1024}) || !m.IsHole(core.Run{Offset: 600, Length: 9}) {
		t.Errorf("read %d bytes: %v", n, err)
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(tiny(""))
	f.Add(tiny("base"))
	for _, field := range []int{40, 60} { // wild offsets to the L1 and snapshot tables
		file := tiny("")
		copy(file[field:], "\xbd\xbd\x00\x01\xbd\xbd")
		f.Add(file)
	}
	f.Add(withSubclusters())
	f.Fuzz(func(_ *testing.T, file []byte) {
		if m, _, err := openWith(file, tiny(""), true); err == nil {
			_, _ = m.ReadAt(make([]byte, 2048), 0)
			_, _ = m.ReadAt(make([]byte, 1), m.Size()-1)
			m.IsHole(core.Run{Length: min(m.Size(), 2048)})
		}
	})
}
