package graphics

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/ansi/kitty"
	"github.com/charmbracelet/x/ansi/sixel"
)

const (
	// The ids in these two commands are kittyImage. The placement lies below cell backgrounds, so that labels show.
	kittyImage  = 77
	kittyPlace  = "\x1b_Ga=p,i=77,p=1,z=-1073741825,C=1,q=2\x1b\\"
	kittyDelete = "\x1b_Ga=d,d=I,i=77,q=2\x1b\\"

	maxSixelSide = 1000 // xterm's default limit
	markRadius   = 6
)

// room returns the pixels that a picture may fill. It spares the title and the last line, where sixels would scroll.
func (p Protocol) room(w window) image.Point {
	room := image.Pt(w.cells.X*w.cell.X, max(w.cells.Y-2, 1)*w.cell.Y)
	if p == Sixel {
		return image.Pt(min(room.X, maxSixelSide), min(room.Y, maxSixelSide))
	}
	return room
}

// drawPicture writes the picture, centred under the title, with a box at each mark and its label beside it as text.
func (p Protocol) drawPicture(out *bytes.Buffer, picture *image.RGBA, marks []Mark, w window) error {
	size := fit(picture.Rect.Size(), p.room(w))
	corner := image.Pt(1+(w.cells.X-size.X/w.cell.X)/2, 2+max(w.cells.Y-2-size.Y/w.cell.Y, 0)/2)
	canvas := scale(picture, size)
	flatten(canvas)
	var labels bytes.Buffer
	for _, mark := range selectedLast(marks) {
		at := mark.place(picture.Rect, size)
		drawBox(canvas, at, mark.Selected)
		column := corner.X + (at.X+markRadius)/w.cell.X + 1
		if column > w.cells.X {
			column = corner.X + (at.X-markRadius)/w.cell.X - 1
		}
		labels.WriteString(ansi.CursorPosition(column, corner.Y+at.Y/w.cell.Y) + mark.highlighted())
	}
	out.WriteString(ansi.CursorPosition(corner.X, corner.Y))
	err := p.encode(out, canvas)
	out.Write(labels.Bytes())
	return err
}

func (p Protocol) encode(out *bytes.Buffer, canvas *image.RGBA) error {
	if p == Kitty {
		err := kitty.EncodeGraphics(out, canvas, &kitty.Options{
			Action: kitty.Transmit, Transmission: kitty.Direct, Format: kitty.PNG, ID: kittyImage, Quite: 2, Chunk: true,
		})
		out.WriteString(kittyPlace)
		return err
	}
	var payload bytes.Buffer
	err := new(sixel.Encoder).Encode(&payload, coarsen(canvas))
	out.WriteString(ansi.SixelGraphics(0, 1, 0, payload.Bytes()))
	return err
}

// coarsen dithers to five bits a channel. The sixel encoder's time grows with the number of distinct colours.
func coarsen(canvas *image.RGBA) *image.RGBA {
	level := func(value int) uint8 { return uint8(value>>3<<3 | value>>5) }
	for y := range canvas.Rect.Dy() {
		for x := range canvas.Rect.Dx() {
			c, _ := colourAt(canvas, x, y)
			c = c.dither(x, y, 8)
			canvas.SetRGBA(x, y, color.RGBA{level(c[0]), level(c[1]), level(c[2]), 255})
		}
	}
	return canvas
}

// flatten puts a chequerboard behind the canvas, which shows how much of the picture is still to come.
func flatten(canvas *image.RGBA) {
	for y := range canvas.Rect.Dy() {
		for x := range canvas.Rect.Dx() {
			if c := canvas.RGBAAt(x, y); c.A < 255 {
				grey := uint8((96 + (x/12+y/12)%2*24) * int(255-c.A) / 255)
				canvas.SetRGBA(x, y, color.RGBA{c.R + grey, c.G + grey, c.B + grey, 255})
			}
		}
	}
}

// drawBox outlines a point in light on black, which shows on any picture and leaves the point itself in view.
func drawBox(canvas *image.RGBA, at image.Point, selected bool) {
	light := color.RGBA{255, 255, 255, 255}
	if selected {
		light.B = 0
	}
	for inset, colour := range []color.Color{color.Black, light, light, color.Black} {
		r := markRadius - inset
		top, bottom := image.Rect(-r, -r, r+1, 1-r), image.Rect(-r, r, r+1, r+1)
		left, right := image.Rect(-r, -r, 1-r, r), image.Rect(r, -r, r+1, r)
		for _, side := range []image.Rectangle{top, bottom, left, right} {
			draw.Draw(canvas, side.Add(at), image.NewUniform(colour), image.Point{}, draw.Src)
		}
	}
}
