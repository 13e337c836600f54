package tui

import (
	tea "github.com/charmbracelet/bubbletea"
)

// prompt is a question in the footer: a few words, or yes or no. It does not use the text input of bubbles, which
// would give a forensic tool access to the clipboard.
type prompt struct {
	question string
	yesOrNo  bool
	text     []rune
	answer   func(text string) tea.Cmd
}

func (a *app) ask(question, value string, answer func(text string) tea.Cmd) {
	a.prompt = &prompt{question: question, text: []rune(value), answer: answer}
}

func (a *app) confirm(question string, yes func() tea.Cmd) {
	a.prompt = &prompt{question: question, yesOrNo: true, answer: func(string) tea.Cmd { return yes() }}
}

func (p *prompt) press(a *app, msg tea.KeyMsg) tea.Cmd {
	const longest = 80
	switch {
	case p.yesOrNo && msg.String() == "y", !p.yesOrNo && msg.Type == tea.KeyEnter:
		a.prompt = nil
		return p.answer(string(p.text))
	case p.yesOrNo || msg.Type == tea.KeyEsc:
		a.prompt = nil
	case msg.Type == tea.KeyBackspace:
		p.text = p.text[:max(len(p.text)-1, 0)]
	case msg.Type == tea.KeyCtrlU:
		p.text = nil
	case msg.Type == tea.KeySpace:
		p.text = append(p.text, ' ')
	case len(p.text)+len(msg.Runes) <= longest:
		p.text = append(p.text, []rune(printable(string(msg.Runes)))...)
	}
	return nil
}

func (p *prompt) draw() string {
	if p.yesOrNo {
		return strong.of(p.question) + "  " + keyHelp("y", "yes") + keyHelp("n", "no")
	}
	return strong.of(p.question) + " " + string(p.text) + "▏"
}
