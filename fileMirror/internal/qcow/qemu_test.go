package qcow

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"sherd/core"
	"sherd/fixtures/seeded"
	"sherd/fixtures/testenv"
	"sherd/vecscan"
)

func qemu(t testing.TB, tool string, args ...string) {
	t.Helper()
	if out, err := exec.Command(testenv.Tool(t, tool, "qemu-utils"), args...).CombinedOutput(); err != nil {
		t.Fatalf("%s %v: %v\n%s", tool, args, err, out)
	}
}

// converted moves to a new folder, and writes there disk.raw, which compresses to half, and its qcow2 twin, disk.
func converted(t testing.TB, size int, options string) {
	t.Chdir(t.TempDir())
	disk := seeded.Noise(0, size)
	for i := range disk {
		disk[i] &= 0x0f
	}
	if err := os.WriteFile("disk.raw", disk, 0o600); err != nil {
		t.Fatal(err)
	}
	qemu(t, "qemu-img", strings.Fields("convert -f raw -O qcow2 "+options+" disk.raw disk")...)
}

func openPath(t testing.TB, path string) *Image {
	t.Helper()
	open := func(path string) (*io.SectionReader, error) {
		data, err := os.ReadFile(path)
		return section(data), err
	}
	file, err := open(path)
	if err != nil {
		t.Fatal(err)
	}
	m, err := Open(path, file, true, open)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func BenchmarkRead(b *testing.B) {
	for _, kind := range [][2]string{
		{"plain", ""}, {"extended", "-o extended_l2=on"}, {"zlib", "-c"}, {"zstd", "-c -o compression_type=zstd"},
	} {
		b.Run(kind[0], func(b *testing.B) {
			converted(b, 16<<20, kind[1])
			m := openPath(b, "disk")
			page := make([]byte, m.Unit())
			b.SetBytes(m.Size())
			for b.Loop() {
				for at := int64(0); at < m.Size(); at += m.Unit() {
					if _, err := m.ReadAt(page, at); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}

func TestOverlaysReadAsQEMUReadsThem(t *testing.T) {
	const size = 1 << 20
	random := rand.New(rand.NewPCG(1, 2))
	for _, options := range []string{
		"extended_l2=on", "extended_l2=on,cluster_size=16k,compression_type=zstd",
		"cluster_size=512", "compat=0.10,cluster_size=4k",
	} {
		for _, backing := range []string{"", "-b disk -F qcow2", "-b disk.raw -F raw"} {
			converted(t, size*3/4, "-c -o cluster_size=8k")
			qemu(t, "qemu-img", strings.Fields("create -f qcow2 -o "+options+" "+backing+" top 1M")...)
			writes := []string{"top", "-t", "unsafe", "-c", "write -c -P 7 128k 64k"}
			for i := range 40 {
				kind := []string{fmt.Sprint("-P ", i), "-z", "-z -u"}[i%3]
				offset, length := 256<<10+random.IntN(1400)*512, (1+random.IntN(40))*512
				writes = append(writes, "-c", fmt.Sprint("write ", kind, " ", offset, " ", length))
			}
			qemu(t, "qemu-io", writes...)
			qemu(t, "qemu-img", "convert", "-O", "raw", "top", "want")
			want, _ := os.ReadFile("want")
			m, holes := openPath(t, "top"), 0
			for at := 0; at < size; {
				got := bytes.Repeat([]byte{0xff}, min(1+random.IntN(20000), size-at))
				if _, err := m.ReadAt(got, int64(at)); err != nil || !bytes.Equal(got, want[at:at+len(got)]) {
					t.Fatalf("%s %s: %d bytes at %d differ: %v", options, backing, len(got), at, err)
				}
				if m.IsHole(core.Run{Offset: int64(at), Length: int64(len(got))}) {
					holes++
					if !vecscan.IsZero(got) {
						t.Fatalf("%s %s: the data at %d passes for a hole", options, backing, at)
					}
				}
				at += len(got)
			}
			if backing == "" && holes == 0 {
				t.Errorf("%s: no hole was found", options)
			}
		}
	}
}

// watched is a file that counts its reads, and can be made to fail.
type watched struct {
	*bytes.Reader
	reads, volume int
	err           error
}

func (w *watched) ReadAt(p []byte, offset int64) (int, error) {
	w.reads++
	w.volume += len(p)
	if w.err != nil {
		return 0, w.err
	}
	return w.Reader.ReadAt(p, offset)
}

func openWatched(t *testing.T, data []byte) (*Image, *watched) {
	file := &watched{Reader: bytes.NewReader(data)}
	m, err := Open("disk", io.NewSectionReader(file, 0, file.Size()), false, nil)
	if err != nil {
		t.Fatal(err)
	}
	return m, file
}

func TestSubclustersCostNoMoreReadsThanClusters(t *testing.T) {
	const size, clusters = 1 << 20, 16
	converted(t, size, "-o extended_l2=on")
	data, _ := os.ReadFile("disk")
	m, file := openWatched(t, data)
	if _, err := m.ReadAt(make([]byte, size), 0); err != nil || file.reads > 2*clusters || file.volume > size+1024 {
		t.Errorf("%d reads of %d bytes: %v", file.reads, file.volume, err)
	}
}

func TestAFailedReadIsToldFromDamage(t *testing.T) {
	converted(t, 64<<10, "-c")
	data, _ := os.ReadFile("disk")
	for cause, want := range map[error]error{syscall.EIO: syscall.EIO, io.EOF: io.ErrUnexpectedEOF} {
		m, file := openWatched(t, data)
		file.err = cause
		_, err := m.ReadAt(make([]byte, 1), 0)
		if !errors.Is(err, want) || errors.Is(err, ErrDamaged) || m.IsHole(core.Run{Length: 1}) {
			t.Errorf("%v gave %v", cause, err)
		}
	}
	m, _ := openWatched(t, data[:len(data)-2048])
	if _, err := m.ReadAt(make([]byte, 1), 0); !errors.Is(err, ErrDamaged) {
		t.Errorf("a cut-off stream gave %v", err)
	}
}
