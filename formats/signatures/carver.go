package signatures

import (
	"fmt"
	"slices"

	"sherd/core"
)

// window is how much is searched at a time. Fixed windows keep the result the same however the content grows.
const window = 16 << 10

// carver looks for the end of a file. It is a core.Validator that validates nothing.
type carver struct {
	*rule
	// searched is where the search goes on, and end the best end so far.
	searched, end int64
	done          bool
}

func (c *carver) Fork() core.Validator { return new(*c) }

func (c *carver) Feed(content core.Content) core.Verdict {
	size := min(content.Len(), c.most)
	final := content.Ended() || size == c.most
	for !c.done && c.ending != atLimit && c.searched < size && (final || size-c.searched >= window+longestMark) {
		c.search(content.Bytes(c.searched, int(min(window+longestMark, size-c.searched))))
	}
	switch {
	case !c.done && !final:
		return core.Verdict{ValidatesTo: content.Len()}
	case c.end > 0:
		return core.Verdict{Status: core.Complete, Promising: c.end >= c.least, ValidatesTo: c.end}
	case c.ending == afterFirst || c.ending == afterLast:
		return core.Verdict{Status: core.Broken, Reason: "no footer follows"}
	}
	return core.Verdict{
		Status: core.Broken, Promising: size >= c.least, ValidatesTo: size,
		Reason: fmt.Sprintf("nothing marks its end within %d bytes", c.most),
	}
}

// search takes the next window, and the bytes after it that a footer may reach.
func (c *carver) search(data []byte) {
	if c.searched == 0 {
		c.searched = int64(max(c.header.lengthAt(data), 1))
		return
	}
	n := min(len(data), window)
	if c.ending == beforeNonText {
		if i := slices.IndexFunc(data[:n], isNotText); i >= 0 {
			c.end, c.done = c.searched+int64(i), true
		}
	} else {
		c.footer.each(data, n, func(start, end int) bool {
			if c.ending == beforeFirst {
				end = start
			}
			if at := c.searched + int64(end); at >= c.least {
				c.end, c.done = at, c.ending != afterLast
			}
			return !c.done
		})
	}
	c.searched += int64(n)
}

func isNotText(b byte) bool { return b > '~' || b < ' ' && b != '\t' && b != '\n' && b != '\r' }
