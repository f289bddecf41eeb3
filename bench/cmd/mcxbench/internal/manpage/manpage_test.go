package manpage

import (
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"mcxbench/instruments/testenv"
)

func TestGroffShowsTheHelpAsWritten(t *testing.T) {
	const awkward = `.toml files, 'AT+CFUN?', "quotes", a\b and ~/x`
	run := func(*cobra.Command, []string) {}
	press := &cobra.Command{Use: "press [LINE]", Long: awkward, Example: "  tool ptt press --for 2s", Run: run}
	press.Flags().DurationP("for", "f", time.Second, "hold for this `TIME`")
	press.Flags().Bool("quiet", false, "say nothing")
	ptt := &cobra.Command{Use: "ptt", Short: "Work the button"}
	ptt.AddCommand(press)
	root := &cobra.Command{Use: "tool", Short: "Do things"}
	root.AddCommand(ptt, &cobra.Command{Use: "secret", Hidden: true, Run: run})

	groff := exec.CommandContext(t.Context(), testenv.Program(t, "groff"), "-man", "-ww", "-Tutf8", "-P-cbou")
	groff.Stdin = strings.NewReader(Render(root, "About it.", []Section{{"EXIT STATUS", []Item{{"4", "Busy."}}}}))
	var warnings strings.Builder
	groff.Stderr = &warnings
	out, err := groff.Output()
	if err != nil || warnings.Len() > 0 {
		t.Fatalf("groff: %v\n%s", err, &warnings)
	}
	shown := strings.Join(strings.Fields(string(out)), " ")
	want := "NAME tool - Do things SYNOPSIS tool COMMAND [flags] DESCRIPTION About it. COMMANDS tool ptt Work the button. " +
		"tool ptt press [LINE] " + awkward + " -f, --for TIME hold for this TIME (default 1s) --quiet say nothing " +
		"For example: tool ptt press --for 2s EXIT STATUS 4 Busy."
	if !strings.Contains(shown, want) {
		t.Errorf("got  %s\nwant %s", shown, want)
	}
}
