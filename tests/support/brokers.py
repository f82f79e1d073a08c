"""Brokers' exports, imitated with invented numbers. Each holds the same three positions."""

FIDELITY = """\
Account Number,Account Name,Symbol,Description,Quantity,Last Price,Last Price Change,Current Value,\
Today's Gain/Loss Dollar,Percent Of Account,Cost Basis Total,Average Cost Basis,Type
X1,Joint,CORXX**,HELD IN MONEY MARKET,,,,$900.00,,11%,,,Cash,
X1,Joint,WRLD,WORLD EQUITY,30,$120.00,+$1.00,$3600.00,+$30.00,50%,$3000.00,$100.00,Cash,
X2,Roth,WRLD,WORLD EQUITY,10,$120.00,+$1.00,$1200.00,+$10.00,20%,$900.00,$90.00,Margin,
X2,Roth,GOVT,TREASURIES,50,$44.00,-$0.10,$2200.00,-$5.00,30%,$2250.00,$45.00,Cash,
X2,Roth,Pending Activity,,,,-$100.00,,

"The figures in this file are for information only, and so forth."

"Date downloaded Mar-02-2026 9:15 a.m ET"
"""
SCHWAB_HEADINGS = """\
"Symbol","Description","Qty (Quantity)","Price","Price Chng $ (Price Change $)",\
"Mkt Val (Market Value)","Cost Basis","% of Acct (% of Account)","Security Type",
"""
SCHWAB = f"""\
"Positions for All-Accounts as of 09:15 AM ET, 03/02/2026"

"Joint ...111"
{SCHWAB_HEADINGS}\
"WRLD","WORLD EQUITY","30","$120.00","$1.00","$3,600.00","$3,000.00","90%","ETFs",
"Cash & Cash Investments","--","--","--","--","$300.00","--","10%","Cash and Money Market",
"Account Total","--","--","--","--","$3,900.00","$3,000.00","--","--",

"Roth ...222"
{SCHWAB_HEADINGS}\
"WRLD","WORLD EQUITY","10","$120.00","$1.00","$1,200.00","$900.00","30%","ETFs",
"GOVT","TREASURIES","50","$44.00","-$0.10","$2,200.00","$2,250.00","55%","ETFs",
"VALXX","VALUE FUND","500","$1.00","$0.00","$500.00","$500.00","15%","Cash and Money Market",
"Futures Cash","--","--","--","--","--","--","--","--",
"Positions Total","","--","--","--","$3,900.00","$3,650.00","--","--",
"""
VANGUARD = """\
Account Number,Investment Name,Symbol,Shares,Share Price,Total Value,
7,World Equity,WRLD,40,120,4800,
7,Federal Money Market Fund,FEDXX,800,1,800,


Account Number,Trade Date,Settlement Date,Transaction Type,Investment Name,Symbol,Shares,Net Amount,
7,2026-01-05,2026-01-06,Buy,World Equity,WRLD,10,-1180,

Plan Number,Plan Name,Fund Name,Shares,Price,Total Value,
9,Staff plan,GOVT,50,44,2200,
"""
DEGIRO = """\
Product,Symbool/ISIN,Aantal,Slotkoers,Lokale waarde,,Waarde in EUR
CASH & CASH FUND & FTX CASH (EUR),,,,EUR,"800,00","800,00"
WRLD,IE0000000001,40,"132,00",USD,"5280,00","4800,00"
GOVT,IE0000000002,50,"44,00",EUR,"2200,00","2200,00"
"""
DEGIRO_OLDER = """\
Product,Symbol/ISIN,Amount,Closing,Local value,Value in EUR
CASH & CASH FUND (EUR),,,,EUR 800.00,"800,00"
WRLD,IE0000000001,40,"132,00",USD 5280.00,"4800,00"
GOVT,IE0000000002,50,"44,00",EUR 2200.00,"2200,00"
"""
ACTIVITY = """\
Statement,Header,Field Name,Field Value
Statement,Data,Period,"March 2, 2026"
Account Information,Header,Field Name,Field Value
Account Information,Data,Account,U1
Account Information,Data,Base Currency,USD
Net Asset Value,Header,Asset Class,Prior Total,Current Long,Current Short,Current Total,Change
Net Asset Value,Data,Cash ,100,800,0,800,700
Net Asset Value,Data,Stock,6000,7000,0,7000,1000
Mark-to-Market Performance Summary,Header,Symbol,Prior Quantity,Current Quantity,Current Price
Mark-to-Market Performance Summary,Data,WRLD,30,40,120
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,Cost Price,\
Cost Basis,Close Price,Value,Unrealized P/L,Code
Open Positions,Data,Summary,Stocks,USD,WRLD,40,1,100,4000,120,4800,800,
Open Positions,Data,Lot,Stocks,USD,WRLD,40,1,100,4000,120,4800,800,LT
Open Positions,Data,Summary,Stocks,USD,GOVT,50,1,45,2250,44,2200,-50,
Open Positions,Total,,Stocks,USD,,,,,6250,,7000,750,
Transfers,Header,Currency,Symbol,Date,Direction,Qty,Market Value
Transfers,Data,USD,WRLD,2026-03-02,In,10,1200
"""
FLEX = """\
"CurrencyPrimary","FXRateToBase","Symbol","Quantity","MarkPrice","PositionValue","CostBasisMoney"
"USD","0.8","WRLD","40","150","6000","5000"
"EUR","1","GOVT","50","44","2200","2250"
"EUR","1","EUR","800","1","800","800"
"""
WORKSTATION = """\
Financial Instrument,Position,Last,Avg Price,Daily P&L
WRLD,40,120.00,100.00,12
GOVT,50,44.00,45.00,-3
USD Cash,800,1,,
"""
IN_PENCE = """\
Client name:,A client
Total cash:,£800.00

Code,Stock,Units held,Price (pence),Value (£),Cost (£)
WRLD,World Equity,40,"12,000.00","4,800.00","4,000.00"
GOVT,Treasuries,50,"4,400.00","2,200.00","2,250.00"
,Totals,,,"7,000.00","6,250.00"
"""
GROUPED = """\
Name;Currency;Quantity;Price;Market value
Equities;;;;4800,00
WRLD;USD;40;132,00;4800,00
Fixed income;;;;2200,00
GOVT;EUR;50;44,00;2200,00
Cash;EUR;;;800,00
"""
WITH_A_SUMMARY = """\
Account,Net Account Value,Total Gain $
Joint -1,7800.00,750.00

Symbol,Last Price $,Change $,Quantity,Price Paid $,Value $
WRLD,120.00,1.00,40,100.00,4800.00
GOVT,44.00,-0.10,50,45.00,2200.00
CASH,,,,,800.00
TOTAL,,,,6250.00,7800.00
"""
DEGIRO_FRENCH = DEGIRO.replace(
    DEGIRO.splitlines()[0], "Produit,Ticker/ISIN,Quantité,Clôture,Devise,,Montant en EUR"
)
WITH_A_FOOTER = """\
Security #;Symbol;Quantity;Price;Lending value EUR;Value EUR
1A;WRLD;40;120,00;4.000,00;4.800,00
1B;GOVT;50;44,00;2.000,00;2.200,00

Cost;EUR;6.250,00
Cash balance;EUR;800,00
"""
LAYOUTS = {name: text for name, text in globals().items() if name.isupper() and "WRLD" in text}
