package handset

// serviceFaults are the mistakes in messages, subscriptions and group management.
var serviceFaults = []Quirk{}
