//go:build linux && amd64 && !purego

package vecscan

import (
	"context"
	"debug/elf"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"sherd/fixtures/seeded"
	"sherd/fixtures/testenv"
)

// The memory that testdata/boot.s maps for the calls and their data.
const (
	guestStart = 1 << 20
	guestEnd   = 4 << 20
)

// guestCall is a call for the boot sector to make, with the stack frame that it must leave.
type guestCall struct {
	Address       uint64
	Before, After [6]uint64
}

// guest builds the emulator's memory: calls from the start, and what they refer to from the end down.
type guest struct {
	memory [guestEnd - guestStart]byte
	used   int
	calls  []guestCall
}

func (g *guest) place(data []byte) (address uint64) {
	g.used += len(data)
	copy(g.memory[len(g.memory)-g.used:], data)
	return uint64(guestEnd - g.used)
}

// placeKernel copies machine code out of a program. A kernel refers to nothing outside itself, so it runs anywhere.
func (g *guest) placeKernel(t *testing.T, program *elf.File, name string) (address uint64) {
	symbols, err := program.Symbols()
	must(t, err)
	i := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == "sherd/vecscan."+name+".abi0" })
	if i < 0 {
		t.Fatalf("no symbol for %s", name)
	}
	code, text := make([]byte, symbols[i].Size), program.Section(".text")
	_, err = text.ReadAt(code, int64(symbols[i].Value-text.Addr))
	must(t, err)
	return g.place(code)
}

func (g *guest) expect(kernel uint64, arguments []uint64, results ...uint64) {
	call := guestCall{Address: kernel}
	copy(call.Before[:], arguments)
	copy(call.After[:], slices.Concat(arguments, results))
	g.calls = append(g.calls, call)
}

// expectSearches covers every length, and so every alignment, of the data that ends at the end of data.
func (g *guest) expectSearches(t *testing.T, kernel uint64, literals [][]byte, data []byte, dataAddress uint64) {
	f := newFilter(literals)
	tables, err := binary.Append(nil, binary.LittleEndian, f.accept)
	must(t, err)
	tablesAddress := g.place(tables)
	for start := range len(data) + 1 {
		offset, passed := searchPortable(f, data[start:])
		length := uint64(len(data) - start)
		g.expect(kernel, []uint64{tablesAddress, dataAddress + uint64(start), length, length}, uint64(offset), passed)
	}
}

// expectZeroTests slides windows over one non-zero byte.
func (g *guest) expectZeroTests(kernel uint64) {
	const longest = 4 * zeroStride
	for _, mark := range []byte{0x01, 0x80} {
		data := make([]byte, 2*longest+1)
		data[longest] = mark
		address := g.place(data)
		for length := uint64(0); length <= longest; length += zeroStride {
			for start := range uint64(longest + 2) {
				var want uint64
				if isZeroPortable(data[start : start+length]) {
					want = 1
				}
				g.expect(kernel, []uint64{address + start, length, length}, want)
			}
		}
	}
}

// run boots the emulator and returns what the boot sector printed, and the emulator's log.
func (g *guest) run(t *testing.T, bochs string) (report, log string) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata")))
	_, err := binary.Encode(g.memory[:len(g.memory)-g.used-8], binary.LittleEndian, g.calls)
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, "memory.img"), g.memory[:], 0o600))

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	execute := func(name string, args ...string) (string, error) {
		command := exec.CommandContext(ctx, name, args...)
		command.Dir, command.Env = dir, append(os.Environ(), "TERM=vt100")
		command.Stdin = strings.NewReader("continue\nquit\n") // Debian's Bochs starts in its debugger
		output, err := command.CombinedOutput()
		return string(output), err
	}
	for _, step := range []string{"as -o boot.o boot.s", "ld -Ttext 0x7c00 -e 0x7c00 --oformat binary -o boot.img boot.o"} {
		words := strings.Fields(step)
		if output, err := execute(testenv.Tool(t, words[0], "binutils"), words[1:]...); err != nil {
			t.Fatalf("%s: %v\n%s", step, err, output)
		}
	}
	log, _ = execute(bochs, "-q", "-f", "bochsrc") // it ends in a fault, on purpose
	serial, _ := os.ReadFile(filepath.Join(dir, "serial.txt"))
	return strings.TrimRight(string(serial), "\x00"), log
}

// QEMU cannot emulate AVX-512 and many CI machines lack it, so the kernels' machine code runs on a bare Bochs.
func TestAVX512UnderBochs(t *testing.T) {
	bochs := testenv.Tool(t, "bochs", "bochs, with bochs-term, bochsbios and vgabios")
	t.Parallel()
	path := filepath.Join(t.TempDir(), "program")
	runGo(t, "amd64", "test", "-c", "-o", path)
	program, err := elf.Open(path)
	must(t, err)
	defer func() { _ = program.Close() }()

	g, zeros := new(guest), make([]byte, 4*zeroStride)
	beforeFault := g.place(zeros)
	search, isZero := g.placeKernel(t, program, "searchAVX512"), g.placeKernel(t, program, "isZeroAVX512")
	g.expectSearches(t, search, footers, zeros, beforeFault)
	g.expect(isZero, []uint64{beforeFault, uint64(len(zeros)), uint64(len(zeros))}, 1)
	g.expectZeroTests(isZero)
	for _, literals := range [][][]byte{footers, signatures, slices.Collect(slices.Chunk(seeded.Noise(0, 400), 4))} {
		for _, spacing := range []int{5, 100, 500} {
			data := strewn(2000, spacing, literals)
			g.expectSearches(t, search, literals, data, g.place(data))
		}
	}
	if report, log := g.run(t, bochs); report != "all calls agree" {
		t.Fatalf("the boot sector says %q\n%s", report, log)
	}
	t.Logf("%d calls agree with the twin", len(g.calls))
}

// runGo runs the go command on this package, and returns what it printed.
func runGo(t *testing.T, architecture string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "go", "golang-go"), args...)
	command.Env = append(os.Environ(), "CGO_ENABLED=0", "GOARCH="+architecture)
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("go %v: %v\n%s", args, err, output)
	}
	return string(output)
}

func TestNEONUnderQEMU(t *testing.T) {
	qemu := testenv.Tool(t, "qemu-aarch64-static", "qemu-user-static")
	t.Parallel()
	output := runGo(t, "arm64", "test", "-v", "-count=1", "-exec", qemu, "-skip", "Pattern")
	if !strings.Contains(output, "PASS: TestSearchAtEveryLengthAndAlignment/neon") {
		t.Fatalf("the NEON kernel was not tested:\n%s", output)
	}
}
