package xmltree_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"mcxbench/mcx/internal/xmltest"
	"mcxbench/mcx/xmltree"
)

func TestMain(m *testing.M) { xmltest.Seeded(m) }

func parse(t testing.TB, text string) xmltree.Node {
	t.Helper()
	root, err := xmltree.Parse([]byte(text))
	if err != nil {
		t.Fatalf("%v\n%q", err, text)
	}
	return root
}

func TestEncodings(t *testing.T) {
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		s, err := unicode.UTF16(order, bom).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?><a>é</a>`)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	for name, text := range map[string]string{
		"no declaration":    "<a>é</a>",
		"byte-order mark":   "\ufeff<?xml version='1.0'?><a>é</a>",
		"spare line":        "\r\n<?xml version='1.0' encoding='utf-8'?>\r\n<a>é</a>\r\n",
		"Latin-1":           "<?xml version='1.0' encoding = 'ISO-8859-1' ?><a>\xe9</a>",
		"Windows":           `<?xml version="1.0" encoding="windows-1252"?><a>` + "\xe9</a>",
		"ASCII":             `<?xml version="1.0" encoding="US-ASCII"?><a>&#233;</a>`,
		"wrongly UTF-16":    `<?xml version="1.0" encoding="utf-16"?><a>é</a>`,
		"version 1.1":       `<?xml version="1.1"?><a>é</a>`,
		"DOCTYPE, not read": `<!DOCTYPE a SYSTEM "a.dtd"><a>é</a>`,
		"UTF-16BE":          utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE":          utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, no mark": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE, no mark": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		if root, err := xmltree.Parse([]byte(text)); err != nil || root.Text() != "é" {
			t.Errorf("%s: got %q, %v", name, root.Text(), err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		``:                     "0 root elements",
		`<a/><b/>`:             "2 root elements",
		`<a/>tail`:             `"tail" outside`,
		`<a>`:                  "ends inside <a>",
		`</a>`:                 "does not close",
		"<a>\n<b></a>":         "line 2",
		`<p:a/>`:               "not declared",
		`<a p:b=""/>`:          "not declared",
		`<a b="1" b="2"/>`:     "repeated",
		`<a xmlns:p=""/>`:      "not a legal declaration",
		`<a: />`:               "not a qualified name",
		`<a>&nbsp;</a>`:        "&nbsp;",
		"<a>\xff</a>":          "UTF-8",
		"<a><!--\x00--></a>":   "not allowed",
		`<a><?xml v="1"?></a>`: "not at the start",
		`<a xmlns:p="u" xmlns:q="u" p:b="" q:b=""/>`:                                        "repeated",
		`<?xml version="1.0" encoding="EBCDIC-X"?><a/>`:                                     "not supported",
		`<!DOCTYPE a [<!ENTITY x "xx"><!ENTITY y "&x;&x;"><!ENTITY z "&y;&y;">]><a>&z;</a>`: "entities",
		`<!DOCTYPE a [<!ENTITY x SYSTEM "secret.txt">]><a>&x;</a>`:                          "entities",
	} {
		if _, err := xmltree.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", text, err, want)
		}
	}
	if _, err := xmltree.ParseRoot([]byte(`<a xmlns="u"/>`), "v", "a"); err == nil {
		t.Error("a root in another namespace was accepted")
	}
}

func TestLimits(t *testing.T) {
	for name, c := range map[string]struct {
		limit int
		build func(n int) string
	}{
		"bytes":     {xmltree.MaxBytes, func(n int) string { return "<a>" + strings.Repeat("x", n-7) + "</a>" }},
		"depth":     {xmltree.MaxDepth, func(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) }},
		"nodes":     {xmltree.MaxNodes, func(n int) string { return "<a>" + strings.Repeat("<b/>", n-1) + "</a>" }},
		"name":      {xmltree.MaxName, func(n int) string { return "<" + strings.Repeat("a", n) + "/>" }},
		"namespace": {xmltree.MaxName, func(n int) string { return `<a xmlns="` + strings.Repeat("u", n) + `"/>` }},
		"attributes": {xmltree.MaxAttributes, func(n int) string {
			var b strings.Builder
			for i := range n {
				fmt.Fprintf(&b, ` a%d=""`, i)
			}
			return "<a" + b.String() + "/>"
		}},
	} {
		if _, err := xmltree.Parse([]byte(c.build(c.limit))); err != nil {
			t.Errorf("%s at the limit: %v", name, err)
		}
		if _, err := xmltree.Parse([]byte(c.build(c.limit + 1))); !errors.Is(err, xmltree.ErrLimit) {
			t.Errorf("%s past the limit: got %v", name, err)
		}
	}
}

func TestLookUp(t *testing.T) {
	root := parse(t, `<p:r xmlns:p="u" xmlns="http://v/w" top=" t ">
		<p:a id="1"> o<!-- c -->n<![CDATA[e]]> </p:a>
		<a xmlns="u" id=""/>
		<a id="3">foreign<p:a p:id="4">deep<p:a>deeper</p:a></p:a></a>
	</p:r>`)
	for path, want := range map[string][]string{
		"a":                  {"one", ""},
		"b":                  nil,
		"b/@id":              nil,
		"@top":               {"t"},
		"a/@id":              {"1", ""},
		"*/@id":              {"1", "", "3"},
		"//a":                {"one", "", "deep", "deeper"},
		"//*//a":             {"deep", "deeper"},
		"//a/@id":            {"1", ""},
		"{http://v/w}a":      {"foreign"},
		"{http://v/w}a/a":    nil,
		"{http://v/w}a/{u}a": {"deep"},
	} {
		if got := root.Values("u", path); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
	}
	if got := root.Find("u", "*/a/a").Path(); got != "r/a/a/a" {
		t.Errorf("path: got %q", got)
	}
	absent := root.Find("u", "b").Find("u", "c")
	if _, ok := absent.Attr("id"); ok || absent.Exists() || absent.Parent().Exists() || absent.Text()+absent.Name()+absent.Namespace() != "" {
		t.Error("an absent element has content")
	}
}

func TestEditing(t *testing.T) {
	root := parse(t, `<r xmlns="u" xmlns:p="v">1<x/>2<y/></r>`)
	if err := root.Find("u", "x").Replace([]byte(`<p:a/>+<b/>`)); err != nil {
		t.Fatal(err)
	}
	root.AddCopy(parse(t, `<o xmlns:q="w"><plain><q:c/></plain></o>`).Find("", "plain"))
	const want = `1<p:a/>+<b/>2<y/><plain xmlns:q="w" xmlns=""><q:c/></plain>`
	if got := string(root.Content()); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if alone := parse(t, string(root.Find("v", "a").Bytes())); !alone.Is("v", "a") {
		t.Errorf("a subtree lost its namespace: %s", alone.Bytes())
	}
	for _, content := range []string{`</r><r>`, `<z:a/>`, `<a>`, strings.Repeat("<a>", xmltree.MaxDepth) + strings.Repeat("</a>", xmltree.MaxDepth)} {
		if err := root.Find("u", "y").Replace([]byte(content)); err == nil {
			t.Errorf("Replace took %.20s", content)
		}
	}
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		root := xmltree.New("u", "r").Declare("p", "v")
		nodes := []xmltree.Node{root}
		var want []string
		for i := range rapid.IntRange(0, 12).Draw(t, "count") {
			namespace := rapid.SampledFrom([]string{"", "u", "v", "w"}).Draw(t, "namespace")
			text, value := xmltest.Value().Draw(t, "text"), xmltest.Value().Draw(t, "value")
			n := rapid.SampledFrom(nodes).Draw(t, "parent").AddNS(namespace, fmt.Sprint("e", i)).SetText(text).SetAttr("a", value)
			nodes, want = append(nodes, n), append(want, fmt.Sprint(n.Path(), "|", namespace, "|", text, "|", value))
		}
		back, err := xmltree.Parse(root.Indent().Bytes())
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, n := range back.All("", "//*") {
			value, _ := n.Attr("a")
			got = append(got, fmt.Sprint(n.Path(), "|", n.Namespace(), "|", n.Text(), "|", value))
		}
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, text := range canonicalSamples {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		root, err := xmltree.Parse(data)
		if err != nil {
			return
		}
		form := xmltree.C14N{Comments: true}
		want := root.Canonical(form)
		for _, written := range [][]byte{root.Bytes(), want} {
			back, err := xmltree.Parse(written)
			if err != nil || !bytes.Equal(back.Canonical(form), want) {
				t.Fatalf("%q came back as %q, %v", written, back.Canonical(form), err)
			}
		}
	})
}
