package graphics

import (
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"
)

// Protocol is a way to send pixels to a terminal.
type Protocol int

// The protocols that the viewer speaks.
const (
	None Protocol = iota
	Kitty
	Sixel
)

const (
	answerTimeout = 200 * time.Millisecond
	// kittyQuery offers one pixel without storing it. A terminal that prints it instead has the line erased.
	kittyQuery = "\x1b_Gi=31,s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\\r" + ansi.EraseEntireLine
	kittyOK    = "\x1b_Gi=31;OK"
)

// deviceAttributes matches the answer to DA1, and captures the features that follow the terminal's class.
var deviceAttributes = regexp.MustCompile(`\x1b\[\?\d+([\d;]*)c`)

// Detect returns the terminal's best protocol, or the one that SHERD_GRAPHICS names. It may wait 200 ms for an
// answer on in, so call it before Bubble Tea starts to read.
func Detect(in, out *os.File) Protocol {
	names := map[string]Protocol{"none": None, "kitty": Kitty, "sixel": Sixel}
	if chosen, ok := names[strings.ToLower(os.Getenv("SHERD_GRAPHICS"))]; ok {
		return chosen
	}
	name := os.Getenv("TERM")
	multiplexed := os.Getenv("TMUX") != "" || os.Getenv("STY") != "" ||
		strings.HasPrefix(name, "tmux") || strings.HasPrefix(name, "screen")
	textOnly := runtime.GOOS == "windows" || name == "dumb" || name == "linux" || os.Getenv("NO_COLOR") != ""
	if multiplexed || textOnly || !term.IsTerminal(int(out.Fd())) {
		return None
	}
	answer := ask(in, out)
	if strings.Contains(answer, kittyOK) {
		return Kitty
	}
	if found := deviceAttributes.FindStringSubmatch(answer); found != nil && slices.Contains(strings.Split(found[1], ";"), "4") {
		return Sixel
	}
	return None
}

// ask sends DA1 last: nearly every terminal answers it, which ends the wait.
func ask(in, out *os.File) (answer string) {
	mode, err := term.MakeRaw(int(in.Fd()))
	if err != nil {
		return ""
	}
	defer func() { _ = term.Restore(int(in.Fd()), mode) }()
	_, err = out.WriteString(kittyQuery + ansi.RequestPrimaryDeviceAttributes)
	deadline := time.Now().Add(answerTimeout)
	for err == nil && time.Now().Before(deadline) && !deviceAttributes.MatchString(answer) {
		var input []byte
		input, err = readWithin(in, time.Until(deadline))
		answer += string(input)
	}
	return answer
}
