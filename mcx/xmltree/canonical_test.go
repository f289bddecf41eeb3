package xmltree_test

import (
	"os/exec"
	"strings"
	"testing"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx/xmltree"
)

var canonicalSamples = []string{
	`<r xmlns="urn:d" xmlns:unused="urn:x"><e/><f xmlns="urn:d"><g xmlns=""><h xmlns=""/><i xmlns="urn:d"/></g></f></r>`,
	// Attributes sort by namespace name, not by prefix.
	`<r xmlns:a="urn:z" xmlns:z="urn:a" a:k="1" z:k="2" y="3" b="4" xml:lang="en"><a:e z:k="5"><z:f/></a:e></r>`,
	"<r a='x\ty\r\nz' b='&#9;&#10;&#13;&quot;&apos;&lt;>&amp;'>a\r\nb&#13;&gt;\"'<![CDATA[<&>]]>é</r >",
	"<r><!-- c\r\n --><?target   data ?><?bare?>\n</r>",
	`<p:r xmlns:p="urn:1"><p:e xmlns:p="urn:2"><p:f xmlns:p="urn:1"/></p:e><p:g xmlns:p="urn:1"/><h/></p:r>`,
	`<r xmlns="" xmlns:xml="http://www.w3.org/XML/1998/namespace" xmlns:p="urn:1"><p:a/><p:b/></r>`,
}

func TestCanonicalAgreesWithXmllint(t *testing.T) {
	xmllint := testenv.Program(t, "xmllint")
	for _, text := range canonicalSamples {
		for flag, exclusive := range map[string]bool{"--c14n": false, "--exc-c14n": true} {
			cmd := exec.CommandContext(t.Context(), xmllint, "--nonet", flag, "-")
			cmd.Stdin = strings.NewReader(text)
			want, err := cmd.Output()
			if err != nil {
				t.Fatal(err)
			}
			if got := parse(t, text).Canonical(xmltree.C14N{Exclusive: exclusive, Comments: true}); string(got) != string(want) {
				t.Errorf("%s of %q:\n got %q\nwant %q", flag, text, got, want)
			}
		}
	}
}

// xmllint takes only whole documents; mcx/xmlsec holds subtrees to xmlsec1.
func TestCanonicalSubtree(t *testing.T) {
	root := parse(t, `<r xmlns="urn:d" xmlns:p="urn:p" xmlns:q="urn:q" xml:lang="en"><p:s><!--c--><p:omit/></p:s></r>`)
	for want, form := range map[string]xmltree.C14N{
		`<p:s xmlns="urn:d" xmlns:p="urn:p" xmlns:q="urn:q" xml:lang="en"><p:omit></p:omit></p:s>`: {},
		`<p:s xmlns:p="urn:p"><p:omit></p:omit></p:s>`:                                             {Exclusive: true},
		`<p:s xmlns="urn:d" xmlns:p="urn:p"></p:s>`:                                                {Exclusive: true, Prefixes: []string{"#default"}, Omit: root.Find("urn:p", "s/omit")},
	} {
		if got := string(root.Find("urn:p", "s").Canonical(form)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
