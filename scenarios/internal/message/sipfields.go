package message

import (
	"fmt"
	"strings"

	"mcxbench/mcx"
	"mcxbench/mcx/server"
	"mcxbench/mcx/sipmsg"
)

func sipField(name string, read func(*sipmsg.Message) ([]string, error)) Field {
	return Field{name: name, read: func(m *server.Message) ([]string, error) {
		if m.SIP == nil {
			return nil, &unreadable{"SIP message", "none"}
		}
		return read(m.SIP)
	}}
}

// RequestURI is that of a SIP request.
var RequestURI = sipField("Request-URI", func(m *sipmsg.Message) ([]string, error) { return []string{m.URI}, nil })

// Expires is the header's number, however it is written.
var Expires = sipField("Expires", func(m *sipmsg.Message) ([]string, error) {
	values := m.All("Expires")
	for i, v := range values {
		if seconds, err := sipmsg.ParseSeconds(v); err == nil {
			values[i] = fmt.Sprint(seconds)
		}
	}
	return values, nil
})

// Header is the elements of a header, without their parameters.
func Header(name string) Field {
	return sipField(name, func(m *sipmsg.Message) (values []string, _ error) {
		for _, element := range m.List(name) {
			value, _, _ := strings.Cut(element, ";")
			values = append(values, strings.TrimSpace(value))
		}
		return values, nil
	})
}

// HeaderParam is a parameter of a header whose value is a token.
func HeaderParam(name, param string) Field {
	return sipField(name+" "+param, func(m *sipmsg.Message) (values []string, _ error) {
		tokens, err := m.Tokens(name)
		for _, t := range tokens {
			if t.Params.Has(param) {
				values = append(values, t.Params.Get(param))
			}
		}
		return values, err
	})
}

// ContactTag is the values of a feature tag in Contact. One without a value has "TRUE".
func ContactTag(tag string) Field {
	return sipField("Contact "+tag, func(m *sipmsg.Message) (values []string, _ error) {
		contacts, err := m.Addresses("Contact")
		for _, c := range contacts {
			values = append(values, c.Params.Feature(tag)...)
		}
		return values, err
	})
}

// AcceptContactTag is the values of a feature tag in those Accept-Contacts that have both require and explicit.
func AcceptContactTag(tag string) Field {
	return sipField("Accept-Contact "+tag+" with require and explicit", func(m *sipmsg.Message) (values []string, _ error) {
		tokens, err := m.Tokens("Accept-Contact")
		for _, t := range tokens {
			if t.Params.Has("require") && t.Params.Has("explicit") {
				values = append(values, t.Params.Feature(tag)...)
			}
		}
		return values, err
	})
}

// tagged wants both of MCPTT's feature tags in a place.
func tagged(place func(tag string) Field) []Row {
	return []Row{place(mcx.TagMCPTT).Lists("TRUE"), place(mcx.TagICSI).Lists(mcx.ICSI)}
}

var preferredService = Header("P-Preferred-Service").Lists(mcx.ICSI)

// PartTypes is the media type of each body part, in order, without the signatures.
var PartTypes = Field{name: "body parts", read: func(m *server.Message) (types []string, _ error) {
	if m.Parts == nil {
		return nil, &unreadable{"body", "none"}
	}
	for _, p := range m.Parts {
		types = append(types, p.Type)
	}
	return types, nil
}}
