package endtoend

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sherd/fixtures/testenv"
)

func TestSignatureCarvesArePromisingAndOutliveTheirFile(t *testing.T) {
	page, photo := []byte("<HTML>"+strings.Repeat("text ", 300)+"</html>"), sample("jpeg", 1)
	l := newMappedLab(t, slices.Concat(padded(photo, 4096), padded(page, 4096)))
	l.write("own.conf", []byte("\ufeffhtm n 50000 <html </html>\r\njpg y 999999 \\xff\\xd8\\xff \\xff\\xd9\r\n"))
	l.sherd("carve disk.img --out case --signatures own.conf --types jpeg --list-only --contiguous-only")
	l.remove("own.conf")
	l.sherd("resume case --contiguous-only=false")
	l.sherd("extract case --types sig-htm,jpeg")
	l.sherd("verify case")
	l.expectOnly("case/VALIDATED/*/*", photo)
	l.expectOnly("case/PROMISING/sig-htm/*.htm", page)

	l.sherd("carve disk.img --out plain --types jpeg")
	l.expectOutput("blockmap diff plain/blockmap case/blockmap", "") // signatures cover no block
}

func TestSignatureCarvesEqualScalpels(t *testing.T) {
	pad := func(text string) []byte { return padded([]byte(text), 512) }
	files := slices.Concat(pad("%AB 1 end 2 end"), pad("@one"), pad("@two"), pad("<x> </X> </x>"), pad("Q1Q bare"))
	l := newMappedLab(t, append(files, make([]byte, 9000)...))
	l.write("s.conf", []byte("a y 400 %AB end REVERSE\nb y 2000 @ @ NEXT\nc n 400 <X> </x>\nd y 100 Q?Q\n"))
	l.tool("scalpel", "scalpel -c s.conf -o theirs disk.img")
	l.sherd("carve disk.img --out ours --signatures s.conf")
	contents := func(pattern string) (files []string) {
		for _, name := range l.glob(pattern) {
			files = append(files, string(l.contents(name)))
		}
		return slices.Sorted(slices.Values(files))
	}
	if ours, theirs := contents("ours/PROMISING/*/*"), contents("theirs/*/*"); len(ours) != 5 || !slices.Equal(ours, theirs) {
		t.Errorf("ours   %q\ntheirs %q", ours, theirs)
	}
}

func TestEveryLineOfTheStockSignatureFilesIsRead(t *testing.T) {
	for tool, path := range map[string]string{"scalpel": "/etc/scalpel/scalpel.conf", "foremost": "/etc/foremost.conf"} {
		testenv.Tool(t, tool, tool)
		text, err := os.ReadFile(path)
		must(t, err)
		commented := regexp.MustCompile(`(?m)^#([ \t]+\w+[ \t]+[yn][ \t]+\d)`)
		l := newLab(t)
		l.write("all.conf", commented.ReplaceAll(text, []byte("$1")))
		got, want := strings.Count(l.sherd("formats --signatures all.conf"), "\nsig-"), len(commented.FindAll(text, -1))
		if got != want || want < 40 {
			t.Errorf("%s: %d types of %d", path, got, want)
		}
	}
}
