package message

import (
	"strings"

	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
	"mcxbench/mcx/xmltree"
)

// format is a kind of XML body.
type format struct{ name, mediaType, namespace, root string }

var (
	info        = format{"mcptt-info", body.TypeInfo, body.NSInfo, "mcpttinfo"}
	pidf        = format{"PIDF", body.TypePIDF, body.NSPIDF, "presence"}
	pocSettings = format{"poc-settings", body.TypePocSettings, body.NSPocSettings, "poc-settings"}
)

func (f format) parse(m *server.Message) (xmltree.Node, error) {
	part, ok := body.Find(m.Parts, f.mediaType)
	if !ok {
		return xmltree.Node{}, &unreadable{f.name, "none"}
	}
	root, err := xmltree.ParseRoot(part.Data, f.namespace, f.root)
	if err != nil {
		return root, &unreadable{f.name, err.Error()}
	}
	return root, nil
}

// field is the text or attribute at a path from the root, as [xmltree.Node.Values] takes it.
func (f format) field(name, path string) Field {
	return Field{name: f.name + " " + name, read: func(m *server.Message) ([]string, error) {
		root, err := f.parse(m)
		return root.Values(f.namespace, path), err
	}}
}

// Info is an element of mcptt-Params, such as "session-type" or "anyExt/request-type".
// Where the element wraps its value in mcpttURI, mcpttString or mcpttBoolean, it is that value.
func Info(path string) Field {
	return Field{name: info.name + " " + path[strings.LastIndex(path, "/")+1:], read: func(m *server.Message) (values []string, _ error) {
		root, err := info.parse(m)
		for _, element := range root.All(info.namespace, "mcptt-Params/"+path) {
			for _, wrapper := range []string{"mcpttURI", "mcpttString", "mcpttBoolean"} {
				if inner := element.Find(info.namespace, wrapper); inner.Exists() {
					element = inner
				}
			}
			values = append(values, element.Text())
		}
		return values, err
	}}
}

// True wants an xs:boolean that is true.
func (f Field) True() Row { return f.Is("true", "1").wanting("true") }

// False wants an xs:boolean that is false.
func (f Field) False() Row { return f.Is("false", "0").wanting("false") }

func (r Row) wanting(words string) Row {
	r.want = words
	return r
}

const (
	affiliations = "tuple/status/{" + body.NSAffiliation + "}affiliation"
	aliases      = "tuple/status/{" + body.NSAlias + "}functionalAlias"
)

// The fields of a PIDF body.
var (
	PresenceEntity = pidf.field("presence@entity", "@entity")
	TupleID        = pidf.field("tuple@id", "tuple/@id")
	TupleStatus    = pidf.field("status", "tuple/status")
	Groups         = pidf.field("affiliation@group", affiliations+"/@group")
	PID            = pidf.field("p-id", "{"+body.NSAffiliation+"}p-id")
	Aliases        = pidf.field("functionalAlias@functionalAliasID", aliases+"/@functionalAliasID")
	PIDFA          = pidf.field("p-id-fa", "{"+body.NSAlias+"}p-id-fa")
)
