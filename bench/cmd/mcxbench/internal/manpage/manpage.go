// Package manpage writes one man(7) page for a whole tree of commands, from their help.
package manpage

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Section is a list that follows the commands.
type Section struct {
	Title string
	Items []Item
}

// Item is a term and its explanation.
type Item struct{ Term, Text string }

// Render returns the page for root and every command under it that its help lists.
// In the description and in help texts, indented lines keep their layout.
func Render(root *cobra.Command, description string, sections []Section) string {
	var p page
	p.macro("TH", strings.ToUpper(root.Name()), "1", "", root.Name())
	p.macro("nh") // a hyphenated flag or path cannot be copied
	p.macro("ad l")
	p.macro("SH", "NAME")
	p.line(root.Name() + " - " + root.Short)
	p.macro("SH", "SYNOPSIS")
	p.macro("B", root.Name())
	p.line("COMMAND [flags]")
	p.macro("SH", "DESCRIPTION")
	p.text(description)
	p.macro("SH", "COMMANDS")
	p.commands(root)
	for _, section := range sections {
		p.macro("SH", section.Title)
		for _, item := range section.Items {
			p.item(item)
		}
	}
	return p.String()
}

type page struct{ strings.Builder }

func (p *page) commands(parent *cobra.Command) {
	for _, cmd := range parent.Commands() {
		if !cmd.IsAvailableCommand() {
			continue
		}
		p.macro("SS", parent.CommandPath()+" "+cmd.Use)
		p.text(cmp.Or(cmd.Long, cmd.Short+"."))
		if cmd.Name() == "completion" { // cobra's own, whose help for each shell is Markdown
			continue
		}
		cmd.LocalFlags().VisitAll(p.flag)
		cmd.InheritedFlags().VisitAll(p.flag)
		if cmd.Example != "" {
			p.text("For example:\n\n" + cmd.Example)
		}
		p.commands(cmd)
	}
}

func (p *page) flag(f *pflag.Flag) {
	if f.Hidden || f.Name == "help" {
		return
	}
	value, usage := pflag.UnquoteUsage(f)
	term := "--" + f.Name
	if f.Shorthand != "" {
		term = "-" + f.Shorthand + ", " + term
	}
	switch {
	case value == "":
	case f.NoOptDefVal != "":
		term += "[=" + value + "]"
	default:
		term += " " + value
	}
	if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
		usage += " (default " + f.DefValue + ")"
	}
	p.item(Item{term, usage})
}

func (p *page) item(item Item) {
	p.macro("TP")
	p.macro("B", item.Term)
	p.line(item.Text)
}

func (p *page) text(text string) {
	for paragraph := range strings.SplitSeq(strings.Trim(text, "\n"), "\n\n") {
		p.macro("PP")
		for line := range strings.SplitSeq(paragraph, "\n") {
			if strings.HasPrefix(line, " ") || strings.HasPrefix(line, "\t") {
				p.macro("nf")
				p.line(line)
				p.macro("fi")
			} else {
				p.line(line)
			}
		}
	}
}

// escape keeps roff from obeying a character, or from setting it as one that a shell would not take.
var escape = strings.NewReplacer(`\`, `\e`, "-", `\-`, `"`, `\(dq`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, "\n", " ").Replace

func (p *page) line(text string) {
	if strings.HasPrefix(text, ".") {
		p.WriteString(`\&`)
	}
	p.WriteString(escape(text) + "\n")
}

func (p *page) macro(name string, args ...string) {
	p.WriteString("." + name)
	for _, arg := range args {
		fmt.Fprintf(p, ` "%s"`, escape(arg))
	}
	p.WriteByte('\n')
}
