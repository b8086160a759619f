"""The optional compiled loops over libsumo's vehicles. `SumoLink` gives the same results without them."""
