package elf

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
)

var compiled = map[string][]byte{}

// compile builds a program of many small functions, with a section .table to which nothing refers but its start.
func compile(t *testing.T, seed uint64, flags ...string) []byte {
	t.Helper()
	key := fmt.Sprint(seed, flags)
	if compiled[key] != nil {
		return compiled[key]
	}
	rng := rand.New(rand.NewPCG(seed, 0))
	var text strings.Builder
	text.WriteString("int puts(const char *);\n__attribute__((section(\".table\"))) const short table[] = {")
	for range 8192 {
		fmt.Fprintf(&text, "%d,", rng.IntN(900))
	}
	text.WriteString("};\nint f0(int x) { return table[x]; }\n")
	for i := 1; i < 200; i++ {
		fmt.Fprintf(&text, "int f%d(int x) {", i)
		for range 1 + rng.IntN(5) {
			const statement = `if (f%d(x + %d)) puts("step %x%s");`
			fmt.Fprintf(&text, statement, rng.IntN(i), rng.IntN(999), rng.Uint32(), " failed badly"[:rng.IntN(13)])
		}
		text.WriteString("return x; }\n")
	}
	text.WriteString("int main(int n) { return f199(n); }\n")
	compiled[key] = build(t, text.String(), flags...)
	return compiled[key]
}

func build(t *testing.T, text string, flags ...string) []byte {
	t.Helper()
	gcc, out := testenv.Tool(t, "gcc", "gcc"), filepath.Join(t.TempDir(), "program")
	command := exec.CommandContext(t.Context(), gcc, append([]string{"-xc", "-", "-o", out}, flags...)...)
	command.Stdin = strings.NewReader(text)
	return formattest.Written(t, command, out)
}

// cut pads a file to whole blocks, and cuts it at the boundary before each offset.
func cut(data []byte, size int, offsets ...int) (pieces [][]byte) {
	data = formattest.Padded(data, size)
	slices.Sort(offsets)
	from := 0
	for _, offset := range append(offsets, len(data)) {
		pieces, from = append(pieces, data[from:offset&-size]), offset&-size
	}
	return pieces
}

// carve lays pieces on a disk from last to first, with noise between them.
func carve(t *testing.T, size int, pieces ...[]byte) map[core.Grade][][]byte {
	t.Helper()
	var disk []byte
	for i, piece := range slices.Backward(pieces) {
		disk = slices.Concat(disk, piece, noise((1+i%3)*size))
	}
	return carvetest.Carve(t, disk, Format(), size)
}

func requireOnly(t *testing.T, got [][]byte, want ...[]byte) {
	t.Helper()
	slices.SortFunc(got, bytes.Compare)
	slices.SortFunc(want, bytes.Compare)
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("the %d files are not the %d that were wanted", len(got), len(want))
	}
}

func middle(t *testing.T, data []byte, name string) int {
	t.Helper()
	s := open(t, data).Section(name)
	return int(s.Offset + s.Size/2)
}

func TestScatteredSamples(t *testing.T) {
	for _, size := range []int{sector, block} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			one, other, decoy := files[0].Data, samples.Of("elf", 2)[0].Data, samples.Of("elf", 3)[0].Data
			pieces := slices.Concat(
				cut(one, size, 2*block, 3*block, middle(t, one, ".text"), middle(t, one, ".eh_frame")),
				cut(decoy, size, size)[1:],
				cut(other, size, 2*block, middle(t, other, ".dynsym")))
			requireOnly(t, carve(t, size, pieces...)[core.Validated], one, other)
		})
	}
}

func TestScatteredProgramsFromTheToolchain(t *testing.T) {
	one, other := compile(t, 1), compile(t, 2, "-s", "-no-pie")
	for _, size := range []int{sector, block} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			pieces := slices.Concat(
				cut(one, size, middle(t, one, ".text"), middle(t, one, ".rodata"), middle(t, one, ".symtab")),
				cut(other, size, 2*block, middle(t, other, ".text"), middle(t, other, ".eh_frame")))
			got := carve(t, size, pieces...)
			requireOnly(t, append(got[core.Validated], got[core.Promising]...), one, other)
		})
	}
}

func TestBreakInTheSectionTable(t *testing.T) {
	data := compile(t, 1)
	for back := 1; back <= 4; back++ {
		got := carve(t, sector, cut(data, sector, len(data)-back*sector)...)
		requireOnly(t, append(got[core.Validated], got[core.Promising]...), data)
	}
}

// What one effort finds past the section table is still there at the next, which starts from the headers alone.
func TestSectionsAfterTheTable(t *testing.T) {
	data := tableFirst(t, compile(t, 1, "-g"))
	got := carve(t, sector, cut(data, sector, middle(t, data, ".table"), middle(t, data, ".symtab"))...)
	requireOnly(t, append(got[core.Validated], got[core.Promising]...), data)
}

// Go's strings are not terminated, so most references to them lead into the middle of text.
func TestGapInAProgramOfGo(t *testing.T) {
	data, err := os.ReadFile(testenv.Tool(t, "gofmt", "golang-go"))
	if err != nil || !bytes.HasPrefix(data, []byte(magic)) {
		testenv.Skip(t, "gofmt is not an ELF file")
	}
	pieces := cut(data, block, middle(t, data, ".text"))
	got := carvetest.Carve(t, slices.Concat(pieces[0], noise(4*block), pieces[1]), Format(), block)
	requireOnly(t, append(got[core.Validated], got[core.Promising]...), data)
}

func TestUnconfirmedJoinIsPromising(t *testing.T) {
	data := compile(t, 1)
	got := carve(t, block, cut(data, block, middle(t, data, ".table"))...)
	requireOnly(t, got[core.Validated])
	requireOnly(t, got[core.Promising], data)
}

func TestLostRunIsNotReplaced(t *testing.T) {
	data, decoy := compile(t, 1), compile(t, 2, "-s", "-no-pie")
	for _, name := range []string{".text", ".rodata", ".table"} {
		t.Run(name, func(t *testing.T) {
			at := middle(t, data, name)
			pieces := cut(data, sector, at, at+2*sector)
			requireOnly(t, carve(t, sector, pieces[0], cut(decoy, sector, sector)[1], pieces[2])[core.Validated])
		})
	}
}

// The twin differs in a constant, which no cross-reference can show.
func TestLostRunIsNotTakenFromATwin(t *testing.T) {
	data := compile(t, 1)
	at := middle(t, data, ".text") &^ (block - 1)
	twin := slices.Clone(data)
	twin[at+bytes.Index(twin[at:], []byte("\x8b\x45\xfc\x05"))+4]++
	pieces := cut(data, block, at, at+block)
	requireOnly(t, carve(t, block, pieces[0], cut(twin, block, block)[1], pieces[2])[core.Validated])
}

func TestInterruptedStrategyProposesNothing(t *testing.T) {
	data := files[0].Data
	format := Format()
	format.Plan = func(pool core.Pool) func() core.Strategy {
		return func() core.Strategy { return interrupting{plan(pool)(), t} }
	}
	pieces := cut(data, block, 2*block)
	got := carvetest.Carve(t, slices.Concat(pieces[1], pieces[0], noise(block)), format, block)
	requireOnly(t, got[core.Validated], data)
}

// interrupting breaks off each call once, which must not spoil the next.
type interrupting struct {
	core.Strategy
	t *testing.T
}

func (s interrupting) Propose(end core.DeadEnd) core.Proposal {
	broken, polls := end, 0
	broken.Interrupted = func() bool {
		polls++
		return polls > 3
	}
	if proposal := s.Strategy.Propose(broken); polls > 3 && len(proposal.Moves) > 0 {
		s.t.Error("an interrupted call proposed a move")
	}
	return s.Strategy.Propose(end)
}
