package message

import (
	"slices"
	"strconv"
	"strings"

	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
	"mcxbench/mcx/sipmsg"
)

// StatusCode is that of a SIP response.
var StatusCode = sipField("status", func(m *sipmsg.Message) ([]string, error) {
	return when(!m.IsRequest(), strconv.Itoa(m.Status)), nil
})

// Status wants a response with one of these codes.
func Status(codes ...int) Row {
	var choices []string
	for _, code := range codes {
		choices = append(choices, strconv.Itoa(code))
	}
	return StatusCode.Is(choices...)
}

// ResourcePriority is the header's values, such as "mcpttp.15" (RFC 8101).
var ResourcePriority = Header("Resource-Priority")

// WarningText is the warn-text of each Warning, such as "110 user declined the call invitation".
var WarningText = sipField("Warning text", func(m *sipmsg.Message) (texts []string, _ error) {
	for _, warning := range m.List("Warning") {
		if open, end := strings.IndexByte(warning, '"'), strings.LastIndexByte(warning, '"'); open < end {
			warning = warning[open+1 : end]
		}
		texts = append(texts, warning)
	}
	return texts, nil
})

// Part is the body parts of a media type, for [Field.Present] and [Field.Absent].
func Part(mediaType string) Field {
	return Field{name: mediaType + " body", read: func(m *server.Message) (found []string, _ error) {
		if m.Parts == nil {
			return nil, &unreadable{mediaType + " body", "none"}
		}
		for _, p := range m.Parts {
			found = append(found, when(strings.EqualFold(p.Type, mediaType), "one")...)
		}
		return found, nil
	}}
}

// ListEntries is the URI of each entry of a resource-lists body, at any depth.
var ListEntries = Field{name: "resource-lists entry@uri", read: func(m *server.Message) ([]string, error) {
	part, ok := body.Find(m.Parts, body.TypeResourceLists)
	if !ok {
		return nil, &unreadable{"resource-lists", "none"}
	}
	lists, err := body.ParseResourceLists(part.Data)
	if err != nil {
		return nil, &unreadable{"resource-lists", err.Error()}
	}
	return lists.URIs, nil
}}

// Without returns the table less its rows for these fields.
func (t Table) Without(fields ...Field) Table {
	return slices.DeleteFunc(slices.Clone(t), func(r Row) bool {
		return slices.ContainsFunc(fields, func(f Field) bool { return f.name == r.field.name })
	})
}
