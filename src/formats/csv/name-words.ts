/**
 * Words that columns are commonly called, in lower case, in the singular and without accents. They only ever decide
 * between readings that a file's cells leave open, and a word that is missing here costs at most a warning.
 */

function wordSet(...lists: string[]): ReadonlySet<string> {
  return new Set(lists.join(' ').trim().split(/\s+/));
}

/** Names of amounts and measurements. */
export const MEASURE_WORDS = wordSet(
  `amount amt area average avg balance budget capacity charge cost count credit debit debt depth discount distance
  duration earning expense fare fee gdp height hour humidity income inhabitant lat latitude length lng lon longitude
  margin mass max mean measure measurement median min pay payment pct percent percentage pop population precipitation
  pressure price profit qty quantity rainfall rate rating ratio revenue salary sale score share size speed spend
  subtotal sum tax temp temperature total turnover value view volume wage weight width`,
  `anzahl betrag einwohner gewicht kosten menge preis summe temperatur umsatz wert montant poids prix quantite salaire
  valeur cantidad importe peso poblacion precio valor preco quantidade importo prezzo valore aantal bedrag prijs belopp
  pris cena kwota сумма цена количество`,
);

/** Names of identifiers, whose digits are not a quantity. */
export const CODE_WORDS = wordSet(
  `account acct barcode cell cellphone code contact cusip ean fax gtin guid hash hex iban id identifier imei isbn key mob
  mobile msisdn passport phone pin plate postcode ref reference serial sha sin sku ssn tel telephone ticket token upc
  uuid whatsapp zip zipcode`,
  'celular codigo handy movil nif portable siren siret telefon telefone telefono telefoon tlf телефон код',
);

/** Names of numbers such as `2.10`, whose point is no decimal mark. */
export const OUTLINE_WORDS = wordSet('chapter clause firmware paragraph release section ver version');

/** Names of several things in one cell. */
export const LIST_WORDS = wordSet('categories codes ids keys list refs tags');

export const OTHER_WORDS = wordSet(
  // People and organisations
  `actor admin affiliation age agency agent alias applicant artist assignee athlete attendee author bank birth birthday
  birthplace brand business buyer candidate captain carrier character child citizenship client club coach college company
  composer creator customer degree department dept developer director division dob doctor donor driver editor education
  email employee employer ethnicity faculty family father firm firstname forename founder friend fullname gender guest
  handle host industry initial institution instructor job lastname lead leader login mail maintainer maker manager
  manufacturer member mother name nationality nickname occupation office officer operator org organisation organization
  owner parent participant partner party password patient payee people person player position producer profession
  provider publisher race recipient religion reporter reviewer role salutation school sector seller sender sex singer
  speaker sponsor spouse staff student supervisor supplier surname teacher team university user username vendor winner
  worker writer`,
  // Places and times
  `addr address airline airport borough branch building campus capital city continent country county date datetime day
  deadline dest destination district floor hometown hotel locale locality location month municipality nation
  neighborhood neighbourhood origin period place planet port postal prefecture province quarter region restaurant river
  room route season semester shift shop site state station store street suburb territory time timestamp timezone town
  venue village ward warehouse week weekday year zone`,
  // Things and their kinds
  `activity album animal app application article asset award band book breed car category channel class classification
  cluster collection color colour component condition course crop cuisine currency device diagnosis disease dish document
  drink drug element entity episode equipment event film flavor flavour food fruit game gene genre genus grade group
  habitat hobby ingredient instrument invoice issue item kind lang language league level library license licence machine
  make material meal medal medium model module movie object order organism package part pet plan plant platform product
  program programme project protein recipe resource sample segment series service shape skill song species sport stock
  style subcategory subject subtype symbol symptom system task taxon team theme ticker tier tool topic track treatment
  type unit variant variety vegetable vehicle weather`,
  // Text and data
  `abbr abbrev abbreviation abstract acronym action answer antonym approve attribute body caption cause choice col column
  command comment completion content context correct data dataset decision def definition desc description detail
  directory domain effect entry error example expected explanation expression extension feature feedback field file
  filename filepath flag folder format function header headline homepage hostname hypothesis icon idx image index info
  input instruction intent ip iso keyword label lemma line link meaning memo message method metric mode msg node note num
  number option outcome output page param parameter path pattern permission phase phrase photo prediction prefix premise
  priority prompt property protocol purpose query question quote rank reason record relation relationship remark reply
  repo repository request response result review row rule scope sentence sentiment sequence server setting severity slug
  solution source src dst stage status step string suffix summary synonym table tag target term text title token
  translation tweet uri url val var variable verdict website word`,
  // The same, in other languages
  `abteilung adresse antwort artikel bemerkung beruf beschreibung bezeichnung bundesland datum farbe firma frage gemeinde
  geschlecht jahr kategorie kunde land monat nachname nummer ort plz produkt sprache stadt strasse straße titel typ
  vorname wohnort wort annee auteur categorie commentaire commune couleur departement langue libelle mot nom pays prenom
  produit reponse societe statut titre ville ano apellido autor categoria ciudad cliente correo descripcion direccion
  empresa estado fecha idioma municipio nombre pais palabra pregunta producto provincia respuesta tipo titulo cidade
  descricao endereco nome produto sobrenome citta cognome comune descrizione indirizzo paese prodotto regione achternaam
  adres gemeente naam omschrijving plaats stad voornaam woonplaats namn navn kommune nimi kaupunki imie kraj miasto
  nazwa nazwisko jmeno mesto nazev isim sehir soyad nama kota имя фамилия название наименование город страна адрес
  описание категория регион дата 名前 氏名 名称 住所 都道府県 都市 国 商品 姓名 名字 城市 国家 地址 类别 이름 주소 도시`,
);

/** Words that are part of names, as in `first name` or `date of birth`, and too common elsewhere to count alone. */
export const JOINING_WORDS = wordSet(
  `after and at away back before billing by created current default display due end english favorite favourite first
  french from front full german given home in is last left local long main middle native new next no nr of official old
  on original per previous primary right secondary shipping short spanish start sub to updated what when where who why
  work`,
);
