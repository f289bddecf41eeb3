package handset

import (
	"bytes"
	"encoding/xml"
	"errors"
	"net/url"
	"strings"
)

// fillLoginForm fills in the first form of a page as a person would: the text
// input with the name and the password input with the password.
func fillLoginForm(page []byte, username, password string) (action string, values url.Values, err error) {
	d := xml.NewDecoder(bytes.NewReader(page))
	d.Strict, d.Entity = false, xml.HTMLEntity
	values = url.Values{}
	var inForm, named, secret bool
	for {
		token, err := d.RawToken()
		if end, ok := token.(xml.EndElement); err != nil || ok && strings.EqualFold(end.Name.Local, "form") {
			break
		}
		element, _ := token.(xml.StartElement)
		attr := map[string]string{}
		for _, a := range element.Attr {
			attr[strings.ToLower(a.Name.Local)] = a.Value
		}
		switch tag := strings.ToLower(element.Name.Local); {
		case tag == "form":
			inForm, action = strings.EqualFold(attr["method"], "post"), attr["action"]
		case tag == "input" && inForm && attr["name"] != "":
			switch strings.ToLower(attr["type"]) {
			case "", "text", "email":
				values.Set(attr["name"], username)
				named = true
			case "password":
				values.Set(attr["name"], password)
				secret = true
			case "hidden":
				values.Add(attr["name"], attr["value"])
			}
		}
	}
	if !named || !secret {
		return "", nil, errors.New("the page has no form that posts a name and a password")
	}
	return action, values, nil
}
